"""The lynx-hare posterior of Carpenter's (2018) Stan case study, as a study and by hand."""

from pathlib import Path

import numpy as np
from scipy.integrate import odeint

from notake.results import Array

PELTS = Path(__file__).parents[3] / "shared" / "data" / "lynx_hare" / "pelts.csv"
PRIORS = {
    "a": {"prior": "normal", "mean": 1, "sd": 0.5, "min": 0},
    "b": {"prior": "normal", "mean": 0.05, "sd": 0.05, "min": 0},
    "c": {"prior": "normal", "mean": 1, "sd": 0.5, "min": 0},
    "d": {"prior": "normal", "mean": 0.05, "sd": 0.05, "min": 0},
    "initial.u": {"prior": "lognormal", "median": 10, "sd": 1},
    "initial.v": {"prior": "lognormal", "median": 10, "sd": 1},
    "sd_hare": {"prior": "lognormal", "median": float(np.exp(-1)), "sd": 1},
    "sd_lynx": {"prior": "lognormal", "median": float(np.exp(-1)), "sd": 1},
}


def study(pelts: Path, **keys: object) -> dict[str, object]:
    return {
        "model": {
            "parameters": {"a": 1, "b": 0.05, "c": 1, "d": 0.05},
            "states": {
                "u": {"rate": "(a - b * v) * u", "initial": 30},
                "v": {"rate": "(d * u - c) * v", "initial": 4},
            },
        },
        "analysis": {
            "type": "fit",
            "method": "posterior",
            "data": {"file": str(pelts), "time": "year", "start": 1900},
            "observe": {
                "hare": {"predicts": "u", "error": "lognormal", "sd": "sd_hare"},
                "lynx": {"predicts": "v", "error": "lognormal", "sd": "sd_lynx"},
            },
            "estimate": PRIORS,
            **keys,
        },
    }


def _rates(y: Array, _: float, a: float, b: float, c: float, d: float) -> tuple[float, float]:
    u, v = y.tolist()
    return (a - b * v) * u, (d * u - c) * v


def with_emcee(pelts: Path, near: Array, moves: str, steps: int, rtol: float) -> Array:
    """Draws (step, walker, parameter), sampled on a log scale from a small ball about `near`."""
    import emcee

    table = np.loadtxt(pelts, delimiter=",", skiprows=1)
    times, logs = table[:, 0] - 1900, np.log(table[:, 1:])
    means, sds = np.array([1, 0.05, 1, 0.05]), np.array([0.5, 0.05, 0.5, 0.05])
    medians = np.array([np.log(10), np.log(10), -1, -1])

    def log_density(point: Array) -> float:
        values = np.exp(point)
        path = odeint(_rates, values[4:6], times, tuple(values[:4].tolist()), rtol=rtol, atol=rtol)
        if path.min() <= 0:
            return -np.inf
        misfit, rates = (logs - np.log(path)) / values[6:], (values[:4] - means) / sds
        rest = point[4:] - medians
        squares = np.vdot(misfit, misfit) + rates @ rates + rest @ rest
        return float(point[:4].sum() - squares / 2 - len(times) * point[6:].sum())

    chosen = {
        "stretch": emcee.moves.StretchMove(),
        "differential evolution": emcee.moves.DEMove(),
    }[moves]
    random = np.random.RandomState(1)
    start = emcee.State(np.log(near) + 0.05 * random.randn(32, 8), random_state=random.get_state())
    sampler = emcee.EnsembleSampler(32, 8, log_density, moves=chosen)
    sampler.run_mcmc(start, steps)
    return np.exp(sampler.get_chain())
