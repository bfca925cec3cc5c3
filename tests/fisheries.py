"""Small fisheries that the tests of fleets share."""

import numpy as np
from support import model

R = 0.8
SCHAEFER = model({"r": R}, n="r * n * (1 - n) - fishing(n) * n", initial=0.8)
BEVERTON_HOLT = {
    "parameters": {"R": 3},
    "states": {"n": {"next": "R * n / (1 + n) * exp(-fishing(n))", "initial": 0.8}},
}
ZONES = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}
DIVERS = {"divers": {"effort": 1, "catchability": {"n": 0.2}, "price": {"n": 1}, "cost": 0.05}}


def boats(**keys):
    """Under open access they hold SCHAEFER at c / (p q) = 0.3."""
    usual = {"effort": 0.5, "catchability": {"n": 0.5}, "price": {"n": 2}, "cost": 0.3}
    return {"boats": usual | keys}


def moving(fishery, diffusion):
    return fishery | {"states": {"n": fishery["states"]["n"] | {"diffusion": diffusion}}}


def settled_catch(F=26.0, lasts=1 / 52, T=1.0, r=1.0):
    """The mean catch of the logistic equation's periodic solution. 1 / n obeys a linear one."""
    if F * lasts >= r * T:
        return 0.0
    net = r - F
    fished, closed = np.exp(-net * lasts), np.exp(-r * (T - lasts))
    at_opening = (1 - closed + closed * (1 - fished) * r / net) / (1 - closed * fished)
    return F / r * np.log1p(r * np.expm1(net * lasts) / (net * at_opening)) / T
