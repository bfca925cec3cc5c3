import numpy as np
import pytest
from support import NO_THRESHOLD, SOLVED, model, run

from notake.errors import InputError

CHAIN = model(n="n * (1 - n - p - 0.5 * fished)", p="p * (n - 0.3 - fished)")


def least(equations, analysis=None, **keys):
    return run(equations, {"type": "least_protection", **(analysis or {})}, **keys)


@pytest.mark.parametrize(("D2", "limit"), [(1e3, "both_long"), (1e-7, "long_short")])
@pytest.mark.parametrize(("H1", "H2"), [(1.2, 0.2), (2, 0.6), (1, 1.1), (0.3, 0.5)])
def test_diffusion_meets_the_limits_in_closed_form(D2, limit, H1, H2):
    parameters = {"D1": 1e3, "D2": D2, "H1": H1, "H2": H2}
    name = "lotka_volterra_competition"
    found = least(name, {"between": [0.01, 1], "points": 4}, parameters=parameters)
    limits = run(name, parameters=parameters, seascape={"type": "well_mixed"})
    for suffix in ("", "_alone"):
        expected = limits[f"critical_{limit}{suffix}"].item()
        assert np.nan_to_num(found[f"threshold{suffix}"]) == pytest.approx(expected, abs=2e-3)


def test_the_limits_have_no_value_for_species_that_cannot_coexist():
    limits = run("lotka_volterra_competition", parameters={"a12": 0.6}, seascape={"cells": 20})
    assert np.isnan(limits.critical_both_long)
    assert np.isnan(limits.critical_long_short)


def test_a_predator_alone_has_unfished_food():
    found = least(CHAIN)
    assert (found.status, found.limiting_species) == (SOLVED, "p")
    np.testing.assert_allclose(found.species_threshold, [0, 1 - 0.7 / 1.5])
    assert found.threshold_alone == pytest.approx(0.3)
    assert found.ratio == pytest.approx((1 - 0.7 / 1.5) / 0.3)


def test_parameters_may_switch_interactions_off():
    keys = {"seascape": {"cells": 100}}
    off = {"without_interactions": {"a12": 0, "a21": 0}}
    assert least("lotka_volterra_competition", off, **keys).ratio == pytest.approx(
        least("lotka_volterra_competition", **keys).ratio.item()
    )


def test_a_prey_is_not_helped_by_what_diverts_its_predator():
    found = least("trophic", parameters={"F_Hf": 1}, seascape={"type": "well_mixed"})
    assert found.species_threshold_alone.sel(state="Hf") == pytest.approx(1 - (1.2 - 0.4))


def test_a_species_that_a_model_leaves_out_is_not_waited_for():
    found = least("trophic", parameters={"web": "P-Hi-C"}, seascape={"type": "well_mixed"})
    assert (found.status, found.threshold, found.limiting_species) == (SOLVED, 0, "")


def test_a_species_that_cannot_invade_is_named():
    found = least("rockfish", {"vary": "L", "between": [1000, 200000]})
    assert found.status == NO_THRESHOLD
    assert "J+P cannot grow" in found.reason.item()
    assert found.threshold_alone == pytest.approx(9559.6, abs=0.05)


def test_an_end_of_the_range_is_no_answer():
    found = least(CHAIN, {"between": [0.8, 1]})
    assert found.status == NO_THRESHOLD
    assert np.isnan(found.threshold)


def test_too_much_protection_is_flagged():
    found = least(model(a="a * (1 - a - 2 * fished)", b="b * (0.8 - a - b)"))
    assert found.threshold == pytest.approx(0.5)
    assert "b is lost again above reserves.fraction = 0.9" in found.warning.item()


def test_there_must_be_a_species_to_lose():
    with pytest.raises(InputError, match="supplied from outside"):
        least(model(n="1 - n"))
