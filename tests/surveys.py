"""Small synthetic survey tables, and studies that fit them."""

import csv

import numpy as np


def line_model(slope="b", **parameters):
    """n = a + slope t, so that a normal error makes a linear regression."""
    states = {"n": {"next": f"n + {slope}", "initial": "a"}}
    return {"parameters": {"a": 5, "b": 1} | parameters, "states": states}


LINE = line_model()
TIMES = np.arange(12.0)
NOISY_LINE = 10 + 0.5 * TIMES + np.random.default_rng(0).normal(0, 0.4, 12)


def write_table(path, **columns):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return str(path)


def fit_of(file, observe, estimate, data=None, **keys):
    data = {"file": file, "time": "year", **(data or {})}
    return {"type": "fit", "data": data, "observe": observe, "estimate": estimate, **keys}


def line_posterior(folder, **keys):
    """With a known sd and normal priors, so that the posterior is normal too."""
    return fit_of(
        write_table(folder / "line.csv", year=TIMES, y=NOISY_LINE),
        {"y": {"predicts": "n", "error": "normal", "sd": 0.4}},
        {
            "a": {"prior": "normal", "mean": 9, "sd": 0.5},
            "b": {"prior": "normal", "mean": 0, "sd": 1},
        },
        **{"method": "posterior", "starts": 2, "draws": 300, "warm_up": 100, **keys},
    )


def exact_line_posterior():
    """Its mean and covariance."""
    design, prior = np.column_stack([np.ones(12), TIMES]), np.diag([1 / 0.5**2, 1])
    covariance = np.linalg.inv(design.T @ design / 0.4**2 + prior)
    return covariance @ (design.T @ NOISY_LINE / 0.4**2 + prior @ [9, 0]), covariance
