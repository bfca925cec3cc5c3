"""age_structured with natural mortality by age, time and place, against plain Leslie matrices."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import run

import notake
from notake.errors import InputError

AGES = np.arange(1, 11)
EGGS = (AGES >= 4) * (1 - np.exp(-0.2 * AGES)) ** 3
BY_AGE = np.array([1.0, 0.6, 0.4, 0.3, 0.25, 0.2, 0.2, 0.3, 0.5, 0.9])
HEATWAVE = {"time": [-1, 0, 1], "values": [0.2, 1, 0.2]}


def survivorship(mortality):
    return np.exp(-np.concatenate([[0], np.cumsum(np.broadcast_to(mortality, 10))[:-1]]))


def lifetime_eggs(mortality):
    return EGGS @ survivorship(mortality)


def solve(analysis="steady_state", parameters=(), **keys):
    keys.setdefault("reserves", {"fraction": 0})
    return run(
        "age_structured", analysis, parameters={"a_max": 10, "F": 0, **dict(parameters)}, **keys
    )


def recruits(result):
    return result["n_by_age"].sel(zone="fished", age=1).values


def test_least_protection_with_mortality_by_age():
    result = solve("least_protection", {"M": {"over": "age", "values": list(BY_AGE)}, "F": 0.8})
    left = lifetime_eggs(BY_AGE + 0.8 * (AGES >= 3)) / lifetime_eggs(BY_AGE)
    share = brentq(lambda p: p + (1 - p) * left - 0.35, 0, 1)
    assert float(result["threshold"]) == pytest.approx(share, rel=1e-6)


@pytest.mark.parametrize("start", ["initial", "fished_equilibrium"])
def test_a_heatwave_that_strikes_some_ages_harder(start):
    shape = BY_AGE / 0.2
    parameters = {"M": HEATWAVE, "relative_M": {"over": "age", "values": list(shape)}}
    result = solve({"type": "trajectory", "years": 8, "start": start}, parameters)
    n, expected = 0.65 * survivorship(BY_AGE), []
    for year in range(9):
        expected.append(n[0])
        settlers = EGGS @ n / (0.35 * lifetime_eggs(BY_AGE))
        survivors = n * np.exp(-shape * (1 if year == 0 else 0.2))
        n = np.append(settlers / (1 + settlers), survivors[:-1])
    np.testing.assert_allclose(recruits(result), expected, rtol=1e-9)


def test_a_lasting_rise_in_mortality_lowers_the_stock_at_a_fixed_time():
    rising = {"time": [0, 10], "values": [0.2, 0.3], "between": "linear"}
    result = solve(parameters={"M": rising}, time={"fixed": 20})
    assert recruits(result) == pytest.approx(1 - 0.35 * lifetime_eggs(0.2) / lifetime_eggs(0.3))


def test_noise_on_mortality_leaves_the_first_recruits_alone():
    analysis = {"type": "trajectory", "years": 3, "start": "initial"}
    found = recruits(solve(analysis, noise={"M": 0.5}))
    assert found[1] == pytest.approx(0.65, rel=1e-12)
    assert abs(found[2] - 0.65) > 1e-4


def test_fish_are_equally_fertile_where_mortality_is_high(tmp_path):
    (tmp_path / "sites.csv").write_text("site,M\na,0.2\nb,0.3\n")
    (tmp_path / "larvae.csv").write_text("site,a,b\na,1,0\nb,0,1\n")
    files = {"table": tmp_path / "sites.csv", "connectivity": tmp_path / "larvae.csv"}
    result = solve(
        parameters={"M": {"column": "M"}}, seascape={"type": "sites", "rows": "sources", **files}
    )
    local = np.array([lifetime_eggs(0.2), lifetime_eggs(0.3)])
    totals = np.array([survivorship(0.2).sum(), survivorship(0.3).sum()])
    expected = (1 - 0.35 * local.mean() / local) * totals
    np.testing.assert_allclose(result["density"].sel(state="n"), expected, rtol=1e-8)


def test_a_different_mortality_before_reserves_is_warned_of():
    analysis = {"type": "trajectory", "years": 2, "years_before": 5, "before": {"M": 0.1}}
    with pytest.warns(notake.NotakeWarning, match="give it as a series"):
        notake.run({"model": "age_structured", "analysis": analysis}, progress=False)


def test_baseline_takes_no_state():
    model = {"states": {"n": {"rate": "baseline(n) - n * n", "initial": 1}}}
    with pytest.raises(InputError, match="cannot depend on a state"):
        run(model)
