"""Answers say what closed forms say, for one point, sweeps, scenarios, samples and failures."""

import re

import pytest
from support import ROOT, model, run

import notake
from notake.findings.phrases import joined, number

STOCK = {
    "parameters": {"H": {"value": 0.25, "units": "1/yr", "about": "harvest rate"}, "K": 2},
    "states": {
        "n": {"rate": "n * (1 - n / K) - H * fished * n", "initial": 0.1}
        | {"units": "kg/ha", "about": "cod"}
    },
}
HUNTED = model({"K": 5}, u="u * (1 - u / K) - u * v / (1 + u)", v="v * (u / (1 + u) - 0.5)")
ALLEE = model({"a": 0.3}, n="n * (n - a) * (1 - n)")


def answer(*arguments, **keys):
    return notake.answer(run(*arguments, **keys))


def test_numbers_and_lists():
    shown = [number(x) for x in (0.123456, 1234.5, 44203, -0.0, 2.5e-7, 999.7, float("inf"))]
    assert shown == ["0.123", "1,230", "44,203", "0", "2.5e-07", "1,000", "infinite"]
    assert [joined(["a"]), joined("abc"), joined("abcde", 3)] == [
        "a",
        "a, b and c",
        "a, b and 3 more",
    ]


def test_one_steady_state():
    text = answer(STOCK)
    assert text.startswith("Mean density at equilibrium: cod 1.5 kg/ha.")
    assert "cod 0.375 kg/ha/yr" in text
    assert "cod absent" in answer(STOCK, parameters={"H": 1.5})


def test_a_sweep_says_where_and_a_selection_is_one_point():
    result = run(STOCK, sweep={"H": [1.5, 0.5, 0.2, 1.2]})
    assert "persists at 2 of 4 points (harvest rate 0.2 to 0.5 yr⁻¹)" in notake.answer(result)
    assert "harvest rate = 0.2 yr⁻¹: Mean density at equilibrium: cod 1.6 " in notake.answer(result)
    assert notake.answer(result.sel(H=0.5)).startswith("Mean density at equilibrium: cod 1 kg/ha.")


def test_a_peak_within_a_sweep_is_told():
    text = answer(STOCK, sweep={"H": [0.1, 0.5, 0.8]})
    assert "cod from 0.18 to 0.32 kg/ha/yr (with a high of 0.5 kg/ha/yr at 0.5 yr⁻¹)" in text


def test_a_cycle_is_no_equilibrium_and_no_loss():
    result = run(HUNTED, sweep={"K": [2, 5]})
    lead = notake.answer(result).splitlines()[0]
    assert "All populations persist at every point" in lead
    assert "oscillates at 1 of 2 points (K 5)" in lead
    cycling = notake.answer(result.sel(K=5))
    assert f"oscillates with a period of {result.period[1].item():.3g} yr" in cycling
    assert "equilibrium" not in cycling


def test_failed_points_are_told_and_not_counted():
    result = run(model({"a": 1}, n="n + a * n * n"), sweep={"a": [-2, -1, 1]})
    lead = notake.answer(result).splitlines()[0]
    assert "persists at every solved point" in lead
    assert lead.endswith("The solver failed at 1 of 3 points (a 1).")
    assert notake.answer(result.sel(a=1)).startswith("No answer: ")


def test_a_threshold_has_its_side_or_its_reason():
    search = {"type": "threshold", "event": "invasion", "of": "n", "vary": "H", "between": [0, 2]}
    text = answer(STOCK, search, scenarios={"wide": {}, "narrow": {"analysis.between": [0, 0.5]}})
    assert "There is none in the range searched at 1 of 2 points (narrow)." in text
    wide = "wide: The threshold harvest rate is 1 yr⁻¹: the cod can grow when rare just below it"
    assert wide in text
    assert "narrow: No threshold was found: " in text


def test_the_least_protection():
    pooled = model({"H": 2}, n="disperse(n) * (1 - n) - (0.5 + H * fished) * n")
    # A share C persists if C / 0.5 + (1 - C) / 2.5 exceeds 1.
    text = answer(pooled, "least_protection", seascape={"type": "zones"})
    assert "keeps every species is 37.5%, set by n." in text
    search = {"type": "least_protection", "between": [0.5, 1]}
    text = answer(pooled, search, seascape={"type": "zones"}, sweep={"H": [1, 2]})
    assert "At the first of them, every species is kept at" in text


def test_each_trajectory_is_read_at_its_own_end():
    decay, keys = model(initial=1, n="-n"), {"type": "trajectory", "years": 1, "every": 1}
    text = answer(decay, keys, sweep={"analysis.years": [1, 2]})
    assert re.match(r"Mean density after 1 to 2 yr, as .*: n down from 0.368 to 0.135\.", text)
    assert "Mean density after 1 yr: n 0.368." in text


def test_alternative_states():
    assert "3 equilibria, of which 2 are stable" in answer(ALLEE, "equilibria")
    text = answer(ALLEE, {"type": "basins", "grid": {"n": [0.1, 0.4, 0.6, 0.8]}})
    assert "2 outcomes. 75% end at: n 1. 25% end at: n absent." in text
    fished = model({"c": 0.1}, initial=1, n="n * (1 - n) - c")
    text = answer(fished, {"type": "continuation", "vary": "c", "between": [0.01, 0.5]})
    assert "(a fold) at 0.25." in text


def test_a_sample_gives_the_spread_and_its_cause():
    ranges = {"H": [0.2, 0.21], "K": [1, 3]}
    text = answer(STOCK, sample={"method": "sobol", "n": 32, "seed": 1, "ranges": ranges})
    assert "persists in every sample" in text
    assert "mean density depends most on K." in text


def test_catch():
    assert "does not change the yield" in answer(
        "per_recruit_discrete", "yield_criterion", parameters={"k": float("inf")}
    )
    assert "The stock collapses" in answer("per_recruit_pulse", parameters={"F": 5})
    result = run("per_recruit_pulse", "msy")
    assert f"sustainable yield is {result.msy.item():.3g} fish/yr" in notake.answer(result)


@pytest.mark.parametrize(("second", "warned"), [(["R03", "R04"], False), (["R03"], True)])
def test_plans_are_named_and_unequal_shares_are_flagged(second, warned):
    matrix = ROOT / "config/data/synthetic_reefs/eastward.csv"
    result = run(
        "dispersal_per_recruit",
        {"type": "plans", "objective": "biomass", "plans": {"one": ["R01", "R02"], "two": second}},
        parameters={"lep_fished": 0.5},
        seascape={"type": "sites", "connectivity": matrix, "rows": "sources"},
    )
    text = notake.answer(result)
    assert f"The best plan is “{result.objective.idxmax().item()}”" in text
    assert len(re.findall(r"(?m)^  (one|two): rank", text)) == 2
    assert ("unequal shares" in text) == warned
