"""Small random models that the tests of chance share."""

import numpy as np
from support import problem

from notake.systems.chance.draws import Draws


def growing(g=1.02, initial=1):
    return {"parameters": {"g": g}, "states": {"n": {"next": "g * n", "initial": initial}}}


# A Beverton-Holt stock, which persists while r * exp(-F * fished) is above 1.
STOCK = {
    "parameters": {"r": 2, "F": 1, "d": 5},
    "states": {"n": {"next": "disperse(r * n, d) * exp(-F * fished) / (1 + n)", "initial": 1}},
}


def risk(replicates=200, years=10, **keys):
    return {"type": "risk", "replicates": replicates, "years": years, **keys}


def standard_noise(noise, years, replicates, **keys):
    """e / sd of each noise, shape (noise, year, cell, replicate)."""
    states = {"n": {"rate": "+".join(noise), "initial": 1}}
    own = problem(
        {"parameters": dict.fromkeys(noise, 1), "states": states}, "risk", noise=noise, **keys
    )
    draws, times = Draws(own.system, own.chance, 1, 0, replicates), np.array(years, float)
    sds = {name: own.chance.noise[name].sd for name in noise}
    found = [np.log(draws.noise[f"noise on {n}"].at(times)) / sd + sd / 2 for n, sd in sds.items()]
    return np.reshape(found, (len(noise), len(years), -1, replicates))
