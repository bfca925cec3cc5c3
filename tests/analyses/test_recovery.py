"""Final ratios, the years to them, and the dip in yield."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from support import FAILED, coast, model, run

import notake

ZONES = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.25}}
LOGISTIC = model({"F": 0.6}, n="n * (1 - n) - F * fished * n")
# Recruits everywhere follow a stock `s` that fills the reserve at a known pace.
SEEDED = model(s="1 - s - 3 * fished * s", n="mean(s) - n - fished * n")


def recover(model, keys=None, **sections):
    return run(model, {"type": "recovery", **(keys or {})}, **ZONES | sections)


def test_a_logistic_stock_reaches_its_final_ratio_on_time():
    found = recover(LOGISTIC, {"years": 10, "every": 0.01, "reached": 0.9})
    np.testing.assert_allclose(found.final_ratio.squeeze(), [2.5, 1])
    np.testing.assert_allclose(found.years_to_final.squeeze(), [np.log(9 * 1.5), 0], 1e-4)
    assert "2.5 times its old level" in notake.answer(found)
    assert "never comes back" in notake.answer(found)


def test_the_dip_in_yield_ends_and_is_repaid():
    def ratio(t):
        return 0.75 * (1 + 0.75 * (1 - np.exp(-t)) ** 2)

    found = recover(SEEDED, {"years": 12, "every": 0.01}).sel(state="n")
    np.testing.assert_allclose(found.yield_ratio, ratio(found.time), 1e-6)
    assert found.final_yield_ratio == pytest.approx(ratio(np.inf))
    assert (found.yield_dip, found.yield_dip_time) == pytest.approx((0.25, 0))
    assert found.yield_dip_ends == pytest.approx(np.log(3), rel=1e-4)
    repaid = brentq(lambda t: quad(ratio, 0, t)[0] - t, 1, 12)
    assert found.yield_repaid == pytest.approx(repaid, rel=1e-4)


@pytest.mark.slow
def test_the_usual_figures_of_a_sweep():
    found = recover(LOGISTIC, {"years": 10}, sweep={"F": [0.2, 0.6]})
    assert {"timeline", "final_ratios", "years", "mean_density"} <= set(notake.plot(found))


def test_a_sweep_may_start_from_the_initial_state():
    found = recover(LOGISTIC, {"start": "initial"}, sweep={"F": [0.2, 0.6]})
    np.testing.assert_allclose(found.final_ratio.squeeze(), [[10, 8], [10, 4]])


def test_a_ratio_that_passes_through_its_final_value_has_not_reached_it():
    chain = model(n="n * (1 - n - 4 * p)", p="p * (4 * n - 0.4 - fished)")
    found = recover(chain, {"years": 150, "every": 0.05}).sel(zone="reserve", measure="n")
    near = abs(found.ratio / found.final_ratio - 1) <= 0.05
    assert found.final_ratio == pytest.approx(0.4 / 1.4)
    assert near.sel(time=slice(found.years_to_final.item(), None)).all()
    assert not near.sel(time=slice(None, found.years_to_final.item()))[-1]
    assert near.idxmax() < found.years_to_final / 5


def test_a_short_run_has_its_final_ratio_but_no_time():
    found = recover(LOGISTIC, {"years": 1}).sel(zone="reserve", measure="n")
    assert found.final_ratio == pytest.approx(2.5)
    assert found.years_to_final.isnull()
    assert "raise analysis.years" in found.warning.item()


def test_outputs_are_averaged_over_each_zone():
    doubled = LOGISTIC | {"outputs": {"square": "n * n", "overall": "mean(n)"}}
    found = recover(doubled, {"years": 20}, seascape=coast(cells=8))
    assert found.measure.values.tolist() == ["n", "square"]
    np.testing.assert_allclose(found.final_ratio.sel(measure="square"), [6.25, 1])


def test_ratios_are_to_the_fishery_as_it_was_and_end_with_the_last_phase():
    reserves = {"fraction": 0.1, "phases": [{"time": 5, "fraction": 0.25}]}
    found = recover(LOGISTIC, {"years": 30, "before": {"F": 0.8}}, reserves=reserves)
    np.testing.assert_allclose(found.final_ratio.squeeze(), [5, 2])
    assert found.final_yield_ratio == pytest.approx(0.75 * 0.24 / 0.16)


def test_seasons_are_compared_like_with_like():
    seasonal = model(n="1 + 0.9 * sin(2 * pi * t) - n - fished * n")
    found = recover(seasonal, {"years": 20}).sel(zone="fished", measure="n")
    np.testing.assert_allclose(found.ratio, 1, 1e-5)
    assert found.years_to_final == 0


def test_a_stock_that_was_fished_out_has_no_ratio():
    found = recover(LOGISTIC, parameters={"F": 2})
    assert found.final_ratio.isnull().all()
    assert "Nothing is present" in notake.answer(found)


def test_a_failed_point_keeps_the_variables():
    found = recover(model(n="n * (1 - 0.4 * fished)"))
    assert found.status == FAILED
    assert found.years_to_final.isnull().all()
    assert found.yield_dip.isnull().all()


def test_an_output_may_not_take_the_name_of_a_result():
    with pytest.raises(notake.InputError, match=r"outputs\.ratio: recovery already uses"):
        recover(LOGISTIC | {"outputs": {"ratio": "n / 2"}})


def test_each_fleet_has_its_own_dip():
    fleets = {name: {"effort": 0.2, "catchability": {"n": 1}} for name in ("boats", "divers")}
    reserves = {"fraction": 0.5, "allow": ["divers"]}
    found = recover(model(n="1 - n - fishing(n) * n"), fleets=fleets, reserves=reserves)
    inside, outside = 1.4 / 1.2, 1.4 / 1.6
    np.testing.assert_allclose(
        found.final_fleet_yield_ratio.squeeze(), [outside, (inside + outside) / 2]
    )
    assert found.fleet_yield_dip.sel(fleet="boats") == pytest.approx(1 - outside)
    assert "to boats falls by 12.5%" in notake.answer(found)
