"""The shortcuts that many classes and many cells allow, against plain NumPy."""

import numpy as np
import pytest
from scipy.linalg import expm
from support import coast, model, problem, run

from notake.core import _core
from notake.solvers.equilibrium_curve import EquilibriumCurve
from notake.solvers.heat import heat_operator
from notake.solvers.operators import Matrix


def line(cells, lost=0):
    inner = np.eye(cells, k=1) + np.eye(cells, k=-1)
    return inner - np.diag(inner.sum(axis=1) + lost * (np.arange(cells) == 0))


@pytest.mark.parametrize(
    ("height", "width", "lost", "walled"),
    [(16, 32, 0, False), (3, 171, 2, False), (103, 5, 2, False), (23, 23, 0, True)],
)
def test_a_rectangle_diffuses_by_rows_and_columns(height, width, lost, walled, monkeypatch):
    down, across = 0.3 * line(height, lost), 1.7 * line(width, lost)
    laplacian = np.kron(down, np.eye(width)) + np.kron(np.eye(height), across)
    if walled:  # one wall between two cells, and rows no longer are alike
        laplacian[40:42, 40:42] -= 1.7 * line(2)
    monkeypatch.delattr(_core, "separable_heat" if walled else "polynomial_heat")
    heat, start = (
        heat_operator(Matrix(laplacian), 2.0),
        np.random.default_rng(0).random(height * width),
    )
    expected = expm(2 * laplacian) @ start
    np.testing.assert_allclose(heat(start), expected, rtol=1e-12)
    np.testing.assert_allclose(heat.transposed(start), expected, rtol=1e-12)


@pytest.mark.parametrize(("ages", "cells"), [(3, 64), (22, 603)])
def test_records_of_two_states(ages, cells):
    survivors = "previous(n * exp(-0.2 - fished * (age > 2)), age)"
    written = {
        "classes": {"age": {"from": 1, "to": ages}},
        "states": {
            "prey": {"next": "prey / 2 + x", "initial": 1},
            "n": {
                "over": "age",
                "next": f"where(age == 1, prey, {survivors})",
                "initial": "age + x",
            },
        },
        "outputs": {
            "old": "sum(age * n * x, age)",
            "mixed": "sum(n * exp(-age * x), age)",
            "both": "sum(age * n * exp(-age * x), age)",
        },
    }
    keys = {"seascape": coast(1, cells), "reserves": {"fraction": 0.3}}
    found = run(written, {"type": "trajectory", "years": 4, "every": 1}, **keys)
    x, p, age = (np.arange(cells) + 0.5) / cells, found.protected.values, np.c_[1 : ages + 1]
    prey, n, zones = np.ones(cells), age + x, np.array([p / p.sum(), (1 - p) / (1 - p).sum()])
    for year in range(5):
        expected = {
            "density": [prey, n.sum(axis=0)],
            "mean_density": zones @ np.c_[prey, n.sum(axis=0)],
            "n_by_age": zones @ n.T,
            "old": (age * n * x).sum(axis=0),
            "both": (age * n * np.exp(-age * x)).sum(axis=0),
            "mixed": (n * np.exp(-age * x)).sum(axis=0),
        }
        for name, values in expected.items():
            np.testing.assert_allclose(found[name][year], values, rtol=1e-13, err_msg=name)
        prey, n = prey / 2 + x, np.vstack([prey, (n * np.exp(-0.2 - (1 - p) * (age > 2)))[:-1]])


def test_rates_that_are_equal_at_first_part_when_a_parameter_moves():
    written = model({"a": 1, "b": 1}, u="1 - exp(a * x) * u", v="1 - exp(b * x) * v")
    x = (np.arange(512) + 0.5) / 512
    for row, name in enumerate("ab"):
        system = problem(written, seascape=coast(1, 512)).system
        index = system.equations.parameters.index(name)
        curve = EquilibriumCurve.of_parameter(system.dynamics, index, name, (1, 2))
        expected = 1 - np.exp(np.outer([2 - row, 1 + row], x))
        np.testing.assert_allclose(curve.at(2.0).rates(np.ones((2, 512))), expected, atol=1e-14)


@pytest.mark.parametrize(
    ("older", "diffusion", "least"),
    [
        ("previous(n * exp(-fished * (age > 3)), age)", 1e-4, 0),
        ("previous(0.8 * n, age) + (age == 12) * 0.8 * n", 0, 0),  # the oldest live on
        ("previous(n * (1 - age * x / 8), age)", 0, 0),  # some shares are negative
        ("previous(n * x * 1e200, age)", 0, 0),
        ("previous(n * x, age)", 0, -0.5),
        ("x * n", 0, 0),
    ],
)
def test_survivors_move_up_in_place_as_in_a_plain_step(older, diffusion, least):
    step = f"where(age == 1, disperse(sum(n, age), 0.1) / 9, {older})"
    states = {
        "n": {"over": "age", "next": step, "initial": 1, "diffusion": diffusion},
        "prey": {"next": "prey * x + mean(sum(n, age))", "initial": 1},
    }
    written = {"classes": {"age": {"from": 1, "to": 12}}, "states": states}
    core = problem(written, seascape=coast(1, 523), reserves={"fraction": 0.3}).system.stepping.core
    y = np.random.default_rng(0).uniform(least, 1, (13, 523))
    steps, held = _core.YearlyIntegrator(core, y, 0, False), np.zeros(13, bool)
    for year in range(1, 5):
        outcome, (found,) = steps.advance(np.array([year], float), 9)
        plain = core.next_year(y)
        assert (outcome == _core.Outcome.reached) == np.isfinite(plain).all()
        if outcome != _core.Outcome.reached:
            break
        y, held = np.maximum(plain, 0), held | (plain < 0).any(axis=1)
        np.testing.assert_array_equal(found, y)
        assert steps.driven_negative == held.tolist()
