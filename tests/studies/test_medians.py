"""A median over draws counts those that have no value."""

import numpy as np
import pytest
from support import model, run

import notake

STOCK = {
    "parameters": {"R": {"value": 2, "min": 0}},
    "states": {"n": {"next": "R * disperse((1 - 0.8 * fished) * n) / (1 + n)", "initial": 0.3}},
}
# The least protection is (1 / R - 0.2) / 0.8, and no reserve saves the first two.
DRAWS = {
    "seascape": {"type": "zones"},
    "sample": {"n": 5, "values": {"R": [0.8, 0.9, 1.25, 2, 2.5]}},
}


def test_draws_that_no_reserve_saves_count_in_every_least_protection():
    found = run(STOCK, {"type": "least_protection", "points": 3}, **DRAWS).squeeze()
    for name in ("threshold", "threshold_alone", "species_threshold", "species_threshold_alone"):
        assert found[f"{name}_median"] == pytest.approx(0.75)
        assert found[f"{name}_upper"] == np.inf
    assert "With interactions ignored it has a median of 75%" in notake.answer(found)


def test_a_median_that_depends_on_where_the_missing_draws_lie_is_unknown():
    search = {"type": "threshold", "vary": "reserves.fraction", "between": [0, 1]}
    found = run(STOCK, search | {"event": "invasion", "points": 3}, **DRAWS)
    assert found["threshold_median"].isnull()
    said = notake.answer(found)
    assert "has no median" in said
    assert "median of" not in said


def test_a_recovery_that_has_not_come_counts_as_the_latest():
    stock = model({"r": 1}, initial=0.1, n="r * n * (1 - n)")
    analysis = {"type": "trajectory", "years": 10, "every": 0.05, "compare": ["unfished"]}
    found = run(stock, analysis, sample={"n": 5, "values": {"r": [0.1, 0.2, 1, 2, 3]}})
    # With r = 1, the stock goes from 0.1 to 0.91 in log(91) years.
    assert found["recovery_time_median"].item() == pytest.approx(np.log(91), abs=0.05)
    assert found["recovery_time_upper"].item() == np.inf
