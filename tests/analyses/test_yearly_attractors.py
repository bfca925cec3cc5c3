"""Cycles, invasions and bifurcations of yearly models, against closed forms and plain loops."""

import numpy as np
import pytest
from support import CYCLING, FAILED, SOLVED, coast, run


def yearly(parameters, initial=0.3, **steps):
    start = initial if isinstance(initial, dict) else dict.fromkeys(steps, initial)
    states = {name: {"next": step, "initial": start[name]} for name, step in steps.items()}
    return {"parameters": {n: {"value": v} for n, v in parameters.items()}, "states": states}


def ricker(r):
    return yearly({"r": r}, n="n*exp(r*(1 - n))")


def delayed_logistic(r):
    """Maynard Smith (1968): a Neimark-Sacker point at r = 2, with a period of 6."""
    return yearly({"r": r}, n="r*n*(1 - last)", last="n")


def orbit(step, y, years, skip=5000):
    return np.array([y := step(y) for _ in range(skip + years)][skip:])


def fished(found, name):
    return found[name].sel(zone="fished").values


@pytest.mark.parametrize(("r", "multiplier"), [(0.4, 0.6), (1.5, 0.5), (1.999, 0.999)])
def test_a_fixed_point_reports_the_log_of_its_multiplier(r, multiplier):
    found = run(ricker(r))
    assert found.status == SOLVED
    assert found.leading_eigenvalue == pytest.approx(np.log(multiplier))


@pytest.mark.parametrize(("r", "period"), [(2.001, 2), (2.526, 2), (2.53, 4), (2.67, 8), (3.11, 3)])
def test_periodic_orbits(r, period):
    found, values = run(ricker(r)), orbit(lambda n: n * np.exp(r * (1 - n)), 0.3, 24, 100_000)
    assert (found.status, found.period) == (CYCLING, period)
    assert fished(found, "cycle_mean") == pytest.approx(1, rel=1e-8)
    assert fished(found, "cycle_min") == pytest.approx(values.min(), rel=1e-7)


def test_chaos_and_quasi_periodic_motion_have_no_period():
    chaos, torus = run(ricker(3.4)), run(delayed_logistic(2.1))
    assert chaos.status == torus.status == CYCLING
    assert np.isnan([chaos.period, torus.period]).all()
    assert fished(chaos, "cycle_mean") == pytest.approx(1, rel=1e-3)
    values = orbit(lambda y: (2.1 * y[0] * (1 - y[1]), y[0]), (0.3, 0.3), 20_000)
    np.testing.assert_allclose(fished(torus, "cycle_mean"), values.mean(axis=0), 1e-4)


def test_a_slowly_damped_spiral_is_no_cycle():
    assert fished(run(delayed_logistic(1.9998)), "mean_density") == pytest.approx(1 - 1 / 1.9998)


def test_a_start_on_an_unstable_cycle_is_refused():
    tent = run(
        yearly({}, 0.25, n="max(0, where(n < 0.5, 4*n - 0.25, 1 - n))")
    )  # 1/4, 3/4, 1/4, exactly
    assert tent.status == FAILED
    assert "unstable cycle" in tent.reason.item()


def test_a_species_that_dies_out_on_a_cycle_is_zero():
    found = run(yearly({}, n="n*exp(2.2*(1 - n) - m)", m="m*exp(0.95 - n - m)"))
    assert found.period == 2
    assert fished(found, "cycle_max")[1] == 0


@pytest.mark.parametrize(("r", "error"), [(1.5, 1e-7), (2.2, 1e-7), (2.6, 1e-7), (3.4, 1e-3)])
def test_invasion_of_any_ricker_attractor(r, error):
    # The resident's mean is 1 on every attractor, so the invader's mean log growth is a - 1.
    pair = yearly({"r": r, "a": 1}, n="n*exp(r*(1 - n - m))", m="m*exp(a - n - m)")
    found = run(
        pair,
        {
            "type": "threshold",
            "event": "invasion",
            "of": "m",
            "vary": "a",
            "between": [0.3, 2],
            "points": 3,
        },
    )
    assert found.threshold == pytest.approx(1, abs=error)
    assert ("Lyapunov" in found.warning.item()) == (r > 3)


@pytest.mark.parametrize("drift", [0, 1])
def test_growth_on_a_cycle_along_a_coast(drift):
    # A two-year cycle with a mean of 1 everywhere leaves the invader's growth as it is.
    def threshold(factor):
        pair = yearly({"a": 1}, n="n*exp(2.2*(1 - n))", m=f"disperse(a*m*{factor}, 1)/(1 + m)")
        search = {"type": "threshold", "event": "invasion", "of": "m", "vary": "a"}
        pair["states"]["n"]["next"] = "n*exp(2.2*(1 - n))" if "n" in factor else "1"
        return run(
            pair,
            search | {"between": [0.5, 4], "points": 2},
            seascape=coast(60, 150, drift=drift, kernel="gaussian"),
        ).threshold.item()

    assert threshold("exp(1 - n)") == pytest.approx(threshold("1"), rel=1e-5)


def test_equilibria_are_judged_by_their_multipliers():
    found = run(ricker(2.5), "equilibria")
    np.testing.assert_allclose(found.leading_eigenvalue, [2.5, np.log(1.5)])
    assert not found.stable.any()


@pytest.mark.parametrize("place", [{}, {"seascape": coast(10, 26)}])
@pytest.mark.parametrize(
    ("community", "kinds", "at", "period"),
    [
        (yearly({"r": 1}, n="n*exp(r - n)"), ["transcritical", "flip"], [0, 2], 2),
        (delayed_logistic(1.5), ["transcritical", "neimark_sacker"], [1, 2], 6),
    ],
)
def test_flips_and_neimark_sacker_points(community, kinds, at, period, place):
    found = run(
        community, {"type": "continuation", "vary": "r", "between": [at[0] - 0.5, 2.5]}, **place
    )
    assert found.bifurcation_kind.values.tolist() == kinds
    np.testing.assert_allclose(found.bifurcation_at, at, atol=1e-6)
    assert found.bifurcation_period[1] == pytest.approx(period, rel=1e-5)


def test_basins_of_an_empty_sea_and_a_cycle():
    allee = yearly({}, n="n*exp(2.9*(1 - n)*(n - 0.2))")
    found = run(allee, {"type": "basins", "grid": {"n": [0.1, 0.19, 0.21, 0.9]}})
    assert found.basin.values.tolist() == [0, 0, 1, 1]
    np.testing.assert_array_equal(found.period, [np.nan, 2])
