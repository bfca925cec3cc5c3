"""The critical reserve length of the rockfish model, by SciPy's root finding."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import root


def critical_length(p: Mapping[str, float], low: float, high: float) -> float:
    """Settle in the longest reserve, shorten it until the equilibrium is lost, then solve for the
    fold. In logarithms and plain floats, which is several times quicker than with arrays."""

    def growth(logs: np.ndarray, length: float) -> list[float]:
        c, j, adults = (math.exp(min(max(v, -200), 50)) for v in logs)
        k_c, k_j = (
            p["W"] / p["omega"] * (1 + d / length * math.expm1(-length / d))
            for d in (p["D_C"], p["D_J"])
        )
        saturation = 1 + p["tau_C"] * p["delta_C"] * c + p["tau_J"] * p["delta_J"] * j
        e_c, e_j = p["delta_C"] * c / saturation, p["delta_J"] * j / saturation
        born = k_j * (p["r2J"] + p["beta_J"] * e_j + p["beta_C"] * e_c)
        room = max(0, 1 - (j + p["alpha_CJ"] * c) / p["K_J"])
        arriving = (p["r1C"] + p["r2C"] * k_c * c) * (1 - (c + p["alpha_JC"] * j) / p["K_C"])
        loss = p["mu"] + p["h_A"] * (2 * p["W"] + length) / (length * p["W"])
        return [
            (arriving - e_c * adults) / c,
            adults * (born * room - e_j) / j - p["gamma"],
            p["gamma"] * j / adults - loss,
        ]

    def at_fold(z: np.ndarray) -> list[float]:
        logs, length = z[:3], math.exp(min(max(z[3], 0), 30))
        steps = 1e-5 * np.eye(3)
        slopes = np.subtract(
            *([growth(logs + sign * h, length) for h in steps] for sign in (1, -1))
        )
        return [*growth(logs, length), np.linalg.det(slopes / 2e-5) * 100]

    logs = odeint(
        lambda y, _: growth(y, high), np.log([1e-3, 1e-3, 1e-3]), [0, 2000], rtol=1e-4, mxstep=10**5
    )[-1]
    length, ratio, found = high, 1.0, False
    while not found or ratio < 0.98:
        trial = root(growth, logs, (length * ratio,))
        if trial.success and abs(trial.x - logs).max() < 1:
            logs, length, ratio, found = trial.x, length * ratio, ratio if found else 0.5, True
        elif found:
            ratio = math.sqrt(ratio)
        else:
            return math.nan
        if length < low:
            return math.nan
    return math.exp(root(at_fold, [*logs, math.log(length)]).x[3])
