"""Runs that are too large are refused by the key at fault, and long ones take bounded memory."""

import tracemalloc

import numpy as np
import pytest
from support import FAILED, SOLVED, coast, model, run

from notake import InputError
from notake.analyses.dynamics._replicate_averages import ReplicateAverages
from notake.io import memory
from notake.ranges import Range
from notake.studies import sizes
from notake.studies.study import Study
from notake.systems import schedule
from notake.systems.chance import ensemble

RATES = model({"r": 1, "F": 0.3}, n="r * n * (1 - n) - F * fished * n", initial=0.5)
YEARLY = {
    "parameters": {"r": 2, "F": 0.3},
    "states": {"n": {"next": "r * n / (1 + n) * exp(-F * fished)", "initial": 0.5}},
}
NOISE = {"noise": {"r": 0.3}}
STORMS = {"events": {"storm": {"rate": 3, "survive": {"n": 0.9}}}}


def aged(last, **parameters):
    state = {"over": "age", "next": "where(age == 1, 1, previous(0.8 * n, age))", "initial": 0.1}
    classes = {"age": {"from": 1, "to": last}}
    return {"parameters": parameters, "classes": classes, "states": {"n": state}}


def season(repeat):
    return {"parameters": {"F": {"time": [0, repeat / 3], "values": [0.3, 0], "repeat": repeat}}}


def study(model, kind="steady_state", keys=None, **analysis):
    return {"model": model, "analysis": {"type": kind, **analysis}, **(keys or {})}


def on(cells):
    return {"seascape": coast(cells=cells)}


@pytest.fixture
def four_gigabytes(monkeypatch):
    monkeypatch.setattr(sizes, "usable_bytes", lambda: 4e9)


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        (study(aged(9000), keys=on(20_000)), "model.classes.age"),
        (study(aged("A", A=9000), keys=on(20_000)), "parameters.A"),
        (study(aged(100), keys=on(300_000)), "seascape.cells"),
        (study(aged(100), keys=on(9) | {"sweep": {"seascape.cells": [9, 300_000]}}), "sweep.seas"),
        (study(RATES, "trajectory", every=1e-8), "analysis.every"),
        (study(RATES, "trajectory", years=1e9, every=1), "analysis.years"),
        (study(YEARLY, "risk", NOISE, years=1e9, below={"n": 0.1}), "analysis.years"),
        (study(YEARLY, "risk", NOISE, replicates=10**7, below={"n": 0.1}), "analysis.replicates"),
        (study(RATES, "trajectory", NOISE, years=1e9), "analysis.years"),
        (study(RATES, "trajectory", NOISE, years_before=1e9), "analysis.years_before"),
        (study(RATES, "risk", NOISE, years=1e9, below={"n": 0.1}), "analysis.years"),
        (study(RATES, "trajectory", season(0.00274), years=1e6), "analysis.years"),
        (study(RATES, "trajectory", season(1e-7)), "parameters.F.repeat"),
    ],
)
def test_the_key_that_is_too_large_is_named(four_gigabytes, keys, blamed):
    with pytest.raises(InputError) as refusal:
        Study(keys).check()
    assert refusal.value.key.startswith(blamed)


def test_a_risk_whose_averages_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(sizes, "usable_bytes", lambda: 1e9)
    keys = {"years": 10_000, "replicates": 2, "below": {"n": 0.1}}
    with pytest.raises(InputError, match=r"analysis\.average_years"):
        Study(study(RATES, "risk", season(0.00274), **keys)).check()
    Study(study(RATES, "risk", season(0.00274), average_years=10, **keys)).check()


def test_a_sweep_is_counted_before_its_ranges_are_made(monkeypatch):
    monkeypatch.delattr(Range, "values")
    wide = {"from": 1, "to": 2, "points": 1_500_000}
    with pytest.raises(InputError, match="sweep: makes 2,250,000,000,000 points"):
        Study(study(RATES, keys={"sweep": {"r": wide, "F": wide}}))


def test_a_point_that_only_two_keys_make_too_large_fails_alone(monkeypatch):
    monkeypatch.setattr(sizes, "_BYTES_THAT_ALWAYS_FIT", 0)
    monkeypatch.setattr(sizes, "usable_bytes", lambda: 8 * 30 * 100)
    result = run(aged("A", A=2), **on(4), sweep={"A": [2, 20], "seascape.cells": [4, 40]})
    assert result["status"].values.tolist() == [[SOLVED, SOLVED], [SOLVED, FAILED]]
    assert "20 classes on 40 cells need at least" in result["reason"][1, 1].item()


def test_the_memory_of_this_machine_does_not_limit_jobs_on_a_cluster():
    assert 1e8 < memory.usable_bytes() < 1e15
    with memory.solving_elsewhere(True):
        assert memory.usable_bytes() == np.inf


def with_short_stretches(monkeypatch, length):
    for module in (schedule, ensemble):
        monkeypatch.setattr(module, "AT_ONCE", length)


RISK = {"years": 12, "every": 1, "replicates": 5, "below": {"n": 0.3}}


@pytest.mark.parametrize(
    "keys",
    [
        study(RATES, "trajectory", season(0.7) | NOISE | STORMS, years=12),
        study(RATES, "trajectory", season(0.7) | on(8), years=12),
        study(RATES, "risk", season(0.7) | NOISE | STORMS, **RISK),
        study(YEARLY, "risk", NOISE | STORMS, **RISK),
        study(YEARLY, "stochastic_growth", NOISE | STORMS, years=12, burn_in=3, replicates=4),
        study(RATES, "stochastic_growth", STORMS, years=12, burn_in=3, replicates=4, rtol=1e-9),
    ],
)
def test_a_run_in_stretches_gives_what_a_whole_one_does(monkeypatch, keys):
    # An average among random events depends a little on its nodes, so both runs get the same.
    rules, make_rule = [], ReplicateAverages._rule

    def first_rule(averages, replicate):
        rules.append(make_rule(averages, replicate))
        return rules[0]

    monkeypatch.setattr(ReplicateAverages, "_rule", first_rule)
    whole = run(**keys)
    with_short_stretches(monkeypatch, 3)
    cut = run(**keys)
    assert whole["status"] == SOLVED
    for name, variable in whole.items():
        if variable.dtype == float:
            np.testing.assert_allclose(cut[name], variable, rtol=1e-5, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("kind", ["trajectory", "risk"])
def test_memory_does_not_grow_with_the_length_of_a_forced_run(monkeypatch, kind):
    with_short_stretches(monkeypatch, 500)
    # A risk does hold every node of the years that it averages.
    more = {"replicates": 2, "below": {"n": 0.1}, "average_years": 1} if kind == "risk" else {}

    def peak(years):
        tracemalloc.start()
        try:
            result = run(**study(RATES, kind, season(0.01) | NOISE | on(5), years=years, **more))
            assert result["status"] == SOLVED
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    run(**study(RATES, kind, season(0.01) | NOISE | on(5), years=1, **more))  # compiles
    # Listed at once, the 20,000 stops would take over 2 MB.
    assert peak(100) < peak(5) + 500_000
