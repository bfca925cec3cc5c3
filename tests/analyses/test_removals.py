"""Yield is what fishing really removed from a stock."""

import numpy as np
import pytest
from support import coast, model, run

YEARS = {"type": "trajectory", "years": 100}


def test_a_quota_yields_nothing_from_an_empty_sea():
    result = run(model(B="B*(1-B) - 0.3*fished", initial=0.9), YEARS | {"compare": ["fished"]})
    expected = np.where(result["density"].squeeze() > 0, 0.3, 0)
    assert set(expected) == {0, 0.3}
    np.testing.assert_allclose(result["yield"].squeeze(), expected)
    np.testing.assert_allclose(result["yield_fished"].squeeze(), expected)


@pytest.mark.parametrize("seascape", [{"type": "zones"}, coast(20, 200, ends="reflecting")])
def test_a_quota_that_empties_the_fishing_ground_yields_what_the_stock_produces(seascape):
    stock = model(B="B*(1-B) - 0.6*fished", initial=0.9, diffusion="0.2")
    analysis = YEARS | {"average_years": 10}
    result = run(stock, analysis, seascape=seascape, reserves={"fraction": 0.5}, timeout=20)
    last = result["density"].isel(time=-1)
    assert (last == 0).any()
    production = float((last * (1 - last)).mean())
    np.testing.assert_allclose(result["yield"][-20:], production, rtol=1e-6)
    np.testing.assert_allclose(result["average_yield"], production, rtol=1e-6)


def test_a_yearly_quota_takes_no_more_than_is_left():
    stock = {"states": {"B": {"next": "B - 0.4*fished", "initial": 1}}}
    result = run(stock, {"type": "trajectory", "years": 4, "every": 1})
    np.testing.assert_allclose(result["yield"].squeeze(), [0.4, 0.4, 0.2, 0, 0], atol=1e-15)


@pytest.mark.parametrize(
    "effort",
    [
        "E*(fished*B - 0.2)",
        "E*fished*(B - 0.2)",
        "fished*B*E - 0.2*fished*E",
        "fished*(0.5 - E)",
        "E*tanh(fished*(B - 0.2))",
    ],
)
def test_effort_has_no_yield(effort):
    result = run(model(B="B*(1-B) - E*fished*B", E=effort, initial={"B": 0.1, "E": 2}), YEARS)
    stock, boats = result["density"].squeeze().transpose("state", ...).values
    assert (result["yield"].sel(state="E") == 0).all()
    np.testing.assert_allclose(result["yield"].sel(state="B"), stock * boats)


def test_discards_are_not_taken_off_a_scavengers_catch():
    web = model(B="B*(1-B) - 0.5*fished*B", S="0.4*fished*B - (0.1+0.3*fished)*S")
    np.testing.assert_allclose(run(web)["yield"], [0.25, 0.15])
