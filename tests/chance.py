"""Small random models that the tests of chance share."""

import numpy as np
from support import problem

from notake.systems.chance.history import RandomSystem


def growing(g=1.02, initial=1):
    return {"parameters": {"g": g}, "states": {"n": {"next": "g * n", "initial": initial}}}


# A Beverton-Holt stock, which persists while r * exp(-F * fished) is above 1.
STOCK = {
    "parameters": {"r": 2, "F": 1, "d": 5},
    "states": {"n": {"next": "disperse(r * n * exp(-F * fished), d) / (1 + n)", "initial": 1}},
}


def risk(replicates=200, years=10, **keys):
    return {"type": "risk", "replicates": replicates, "years": years, **keys}


def log_factors(noise, years, replicates, **keys):
    """The e of each noise, shape (noise, replicate, year, place)."""
    model = {"parameters": dict.fromkeys(noise, 1), "states": {"n": {"rate": "+".join(noise)}}}
    model["states"]["n"]["initial"] = 1
    own = problem(model, "risk", noise=noise, **keys)
    draws = [RandomSystem(own.system, own.chance, 1, k).draws for k in range(replicates)]
    times = np.array(years, float)
    return np.array(
        [
            [np.log(d.noise[f"noise on {name}"].at(times)) + keys["sd"] ** 2 / 2 for d in draws]
            for name, keys in noise.items()
        ]
    )
