"""The rockfish model's interior equilibria, reduced by hand to one equation in C."""

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import erf


def retention(p, distance, length):
    u = length / distance
    if p["kernel"] == "laplace":
        return p["W"] / p["omega"] * (1 + np.expm1(-u) / u)
    return p["W"] / p["omega"] * (erf(u / np.sqrt(np.pi)) + np.expm1(-u * u / np.pi) / u)


def balance(p, length, c):
    """Where C and P are at rest: the growth rate of J per predator, then J and P."""
    loss = p["mu"] + p["h_A"] * (2 * p["W"] + length) / (length * p["W"])
    arriving = p["r1C"] + p["r2C"] * retention(p, p["D_C"], length) * c
    j = 0.0
    for _ in range(4):
        saturation = 1 + p["tau_C"] * p["delta_C"] * c + p["tau_J"] * p["delta_J"] * j
        eaten_c = p["delta_C"] * c / saturation
        pressure = arriving * p["alpha_JC"] / p["K_C"] + eaten_c * p["gamma"] / loss
        j = arriving * (1 - c / p["K_C"]) / pressure
    eaten_j = p["delta_J"] * j / saturation
    born = p["r2J"] + p["beta_J"] * eaten_j + p["beta_C"] * eaten_c
    room = 1 - (j + p["alpha_CJ"] * c) / p["K_J"]
    return retention(p, p["D_J"], length) * born * room - eaten_j - loss, j, p["gamma"] * j / loss


def best(p, length):
    """The C at which juveniles do best, and how well."""
    found = minimize_scalar(
        lambda log_c: -balance(p, length, np.exp(log_c))[0],
        bounds=np.log([1e-6, p["K_J"]]),
        options={"xatol": 1e-9},
    )
    return np.exp(found.x), -found.fun


def interior_equilibria(p):
    peak, growth = best(p, p["L"])
    if growth < 0:
        return []
    sides = [(peak, p["K_J"]), (1e-9, peak)]
    roots = [brentq(lambda c: balance(p, p["L"], c)[0], *s, xtol=1e-18) for s in sides]
    return [(c, *balance(p, p["L"], c)[1:]) for c in roots]


def critical_length(p, low, high):
    if not best(p, low)[1] < 0 < best(p, high)[1]:
        return np.nan
    return brentq(lambda length: best(p, length)[1], low, high, rtol=1e-13)
