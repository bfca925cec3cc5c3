"""Small fisheries that the tests of fleets share."""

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
