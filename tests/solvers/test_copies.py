"""Copies of a system in vector lanes, against closed forms and against one system at a time."""

import numpy as np
import pytest

from notake.solvers.stepping import Integration
from notake.studies.study import Study
from notake.systems.copies import Copies, fits_in_lanes, lane_keys

TIMES = np.arange(11.0)
ZONES = {"seascape": {"type": "zones", "retention": 0.2}, "reserves": {"fraction": 0.3}}
PHASED = ZONES | {"reserves": {"fraction": 0.1, "phases": [{"time": 3.5, "fraction": 0.4}]}}


def problem_of(state, defaults, **sections):
    model = {"parameters": defaults, "states": {"n": {"initial": 0.1, **state}}}
    study = {"model": model | sections.pop("model", {}), "analysis": {"type": "trajectory"}}
    return Study(study | sections).groups[0].problem


def followed(problem, varied, times=TIMES, rtol=1e-9, **keys):
    copies = Copies(problem.system, varied)
    return copies.advance(copies.initial_at(0.0), 0.0, times, rtol, **keys)


def test_logistic_growth_is_as_accurate_as_asked():
    r, first = np.random.default_rng(0).uniform(0.1, 3, (2, 150, 1))
    problem = problem_of({"rate": "r * n * (1 - n)"}, {"r": 1})
    varied = {"parameters.r": r[:, 0], "initial.n": first[:, 0]}
    exact = 1 / (1 + (1 / first - 1) * np.exp(-r * TIMES))
    for rtol in (1e-4, 1e-7, 1e-10):
        error = np.abs(followed(problem, varied, rtol=rtol)[..., 0, 0] / exact - 1).max()
        assert rtol / 100 < error < 30 * rtol


LARVAE = "r * disperse(n) * (1 - n) - (0.2 + H * fished) * n"
PULSE = {"time": [0, 4, 4.01], "values": [0, 50, 1]}
CASES = {
    "zones": ({"rate": LARVAE, "diffusion": "r / 5"}, ZONES),
    "phases": ({"rate": LARVAE, "diffusion": 0.1}, PHASED),
    "series": ({"rate": LARVAE}, {"parameters": {"H": PULSE}}),
    "seasons": ({"rate": "r * n * (1 - n) - where(mod(t, 1) < 0.25, H, 0) * n"}, {}),
    "yearly": ({"next": "disperse(n * exp(r * (1 - n) - H * fished))", "diffusion": 0.3}, ZONES),
    "yearly in time": ({"next": "n * exp(r * (1 - n) - H * t / 10)"}, {}),
    "one number": ({"rate": "r * (1 - n) - H * fished * n", "scope": "seascape"}, ZONES),
}


@pytest.mark.parametrize("case", CASES)
def test_each_copy_is_as_it_would_be_alone(case):
    state, sections = CASES[case]
    problem = problem_of(state, {"r": 1, "H": 0.5}, **sections)
    r = np.random.default_rng(1).uniform(0.5, 1.9, 75)
    assert fits_in_lanes(problem.system) and "parameters.r" in lane_keys(problem.system)
    together = followed(problem, {"parameters.r": r})
    assert np.isfinite(together).all()
    assert np.array_equal(followed(problem, {"parameters.r": r[:3:-2]}), together[:3:-2])
    for k in (0, 41, 74):
        own = problem.changed({"r": r[k]})
        assert np.array_equal(followed(own, {})[0], together[k])
        expected = Integration(own.system.dynamics, own.system.initial, 1e-11).advance(TIMES)
        np.testing.assert_allclose(together[k], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("state", "bad"),
    [
        ({"rate": "a * (1 - n)"}, 1e7),  # stiff
        ({"rate": "1 - a"}, 3),  # below zero
        ({"rate": "(a - 1) * n**2"}, 50),  # without bound
        ({"rate": "sqrt(a) - n"}, -1),
        ({"rate": "-n", "diffusion": "a"}, -1),
        ({"next": "n + 1 - a"}, 3),
        ({"next": "n / a"}, 0),
    ],
)
def test_a_copy_that_needs_more_care_is_left_and_spoils_no_other(state, bad):
    problem = problem_of(state, {"a": 1})
    states = followed(problem, {"parameters.a": np.array([1, bad, 1.0])})
    assert np.isnan(states[1]).all() and np.isfinite(states[0]).all()
    assert np.array_equal(states[[0, 2]], followed(problem, {}).repeat(2, axis=0))


def test_a_run_can_be_cut_short():
    problem = problem_of({"rate": "a * n * (1 - n)"}, {"a": 1})
    states = followed(problem, {"parameters.a": np.array([0, 3.0])}, max_steps=20)
    assert np.isnan(states[:, 0, 0, 0]).tolist() == [False, True]


def test_what_sets_classes_operators_or_stops_is_shared():
    rate = "where(t < opening, r, 0) * disperse(n, d) - n"
    problem = problem_of(
        {"rate": rate, "over": "age", "diffusion": "D"},
        {"r": 1, "opening": 3, "d": 1, "D": 1, "A": 3},
        model={"classes": {"age": {"from": 1, "to": "A"}}},
    )
    assert lane_keys(problem.system) == {"parameters.r", "parameters.D", "initial.n"}
