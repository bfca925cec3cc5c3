"""Steady states of stocks exactly at their threshold, and of stocks very near zero."""

import numpy as np
import pytest
from communities import rates, steps
from support import SOLVED, coast, run

ZONES = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.25}}
LOGISTIC = "0.4*n*(1-n)-0.4*fished*n"


@pytest.mark.parametrize(
    ("model", "keys", "expected"),
    [
        (rates(n=LOGISTIC), {}, [0]),
        (rates(n="-n**2"), {}, [0]),
        (rates(n="0.3*n*(1-n)-3*0.1*fished*n"), {}, [0]),
        (rates(n="0.4*n*(1-n**3)-0.4*fished*n"), {}, [0]),
        (rates(n=LOGISTIC), ZONES, [1, 0]),
        (rates(n=LOGISTIC), {"seascape": coast(cells=20)}, [0] * 20),
        (rates(n="disperse(0.3*n)*(1-n)-0.3*n"), ZONES, [0, 0]),
        (rates(J="2*A-J-J*J", A="0.5*J-A"), {}, [0, 0]),
        (rates(n="n*(1-n)-n*p", p="p*(0.5*n-0.5)"), {}, [1, 0]),
        (steps(n="2*n/(1+n)*(1-0.5*fished)"), {}, [0]),
        (steps(n="2*n/(1+n)*(1-0.5*fished)"), ZONES, [1, 0]),
        (rates(n="n*(1-n)-2*(mod(t,1)<0.5)*fished*n"), {}, [0]),
        (
            "age_structured",
            {"parameters": {"critical_lep": 1, "F": 0}, "initial": {"n": 1}},
            [0, 0],
        ),
    ],
)
def test_a_stock_at_its_threshold_dies_out(model, keys, expected):
    result = run(model, **keys)
    assert result["status"] == SOLVED, result["reason"].item()
    np.testing.assert_allclose(result["density"].values.ravel(), expected, atol=1e-12)
    assert result["leading_eigenvalue"] == 0
    assert not result["warning"].item()


@pytest.mark.parametrize(
    ("rate", "expected"),
    [("n*n*(0.001-n)", 1e-3), ("n*(1e-7-n)", 1e-7), ("n*(-1e-7-n)", 0)],
)
def test_a_slow_fall_is_not_mistaken_for_one_at_a_threshold(rate, expected):
    result = run(rates(n=rate))
    assert result["density"].item() == pytest.approx(expected, rel=1e-6, abs=0)
    assert result["leading_eigenvalue"] < 0


@pytest.mark.parametrize(
    ("fishing", "yearly"), [*((rate, False) for rate in (20, 30, 100, 250)), (20, True), (30, True)]
)
def test_a_fox_stock_rests_however_low(fishing, yearly):
    growth = f"0.5*log(100/B)-{fishing}*fished"
    result = run(steps(B=f"B*exp({growth})") if yearly else rates(B=f"B*({growth})"))
    assert result["status"] == SOLVED, result["reason"].item()
    assert result["density"].item() == pytest.approx(100 * np.exp(-2 * fishing), rel=1e-6, abs=0)


def test_a_fox_stock_near_zero_beside_a_reserve_and_another_stock():
    result = run(rates(B="0.5*B*log(100/B)-20*fished*B", n="n*(1-n)"), **ZONES)
    assert result["status"] == SOLVED, result["reason"].item()
    found = result["density"].sel(state="B").values
    np.testing.assert_allclose(found, [100, 100 * np.exp(-40)], rtol=1e-6)
