"""Equilibria, branches and basins of a stock with 45 ages, against its renewal equation."""

import numpy as np
import pytest
from support import coast, run

AGES = np.arange(1, 46)
ZONES = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}


def stock(recruits, kind="next"):
    survivors = "previous(n*exp(-0.2 - F*fished), age)"
    step = f"where(age == 1, {recruits}, {survivors})"
    rate = f"where(age == 1, {recruits}, previous(n, age)) - (1.2 + F*fished)*n"
    return {
        "parameters": {"F": {"value": 0.1}},
        "classes": {"age": {"from": 1, "to": 45}},
        "define": {"L": "disperse(sum(where(age >= 3, n, 0), age), 1)"},
        "states": {"n": {"over": "age", "initial": 0.1, kind: step if kind == "next" else rate}},
    }


def per_recruit(fishing, kind="next"):
    """The adults, and the fish of all ages."""
    alive = np.exp(-(0.2 + fishing) * (AGES - 1)) if kind == "next" else (1.2 + fishing) ** -AGES
    return alive[2:].sum(), alive.sum()


DEPENSATORY = "2*L**2/(1 + L**2)"


@pytest.mark.parametrize("kind", ["next", "rate"])
def test_an_allee_threshold_is_among_the_equilibria(kind):
    found = run(stock(DEPENSATORY, kind), {"type": "equilibria", "starts": 100})
    eggs, fish = per_recruit(0.1, kind)
    recruits = np.sort(np.roots([eggs**2, -2 * eggs**2, 1, 0]))
    np.testing.assert_allclose(found.density.squeeze(), recruits * fish)
    assert found.stable.values.tolist() == [1, 0, 1]


@pytest.mark.parametrize("place", [ZONES, {"seascape": coast(4, 12)}])
def test_equilibria_in_space_include_the_steady_state(place):
    found = run(stock(DEPENSATORY), {"type": "equilibria", "starts": 100}, **place)
    assert found.stable.values.tolist() == [1, 0, 1]
    np.testing.assert_allclose(found.density[-1], run(stock(DEPENSATORY), **place).density)


def test_the_stock_collapses_where_a_recruit_leaves_one_adult():
    found = run(stock(DEPENSATORY), {"type": "continuation", "vary": "F", "between": [0, 1]})
    assert found.bifurcation_kind.values.tolist() == ["fold"]
    assert per_recruit(found.bifurcation_at.item())[0] == pytest.approx(1)


@pytest.mark.parametrize(
    "place", [ZONES | {"reserves": {"fraction": 0.1}}, {"seascape": coast(10, 30)}]
)
def test_a_branch_ends_at_the_invasion_threshold(place):
    plain, along = stock("L/(1 + L)"), {"vary": "F", "between": [0, 3]}
    found = run(plain, {"type": "continuation", **along}, **place)
    rare = run(plain, {"type": "threshold", "event": "invasion", "of": "n", **along}, **place)
    np.testing.assert_allclose(found.bifurcation_at, [rare.threshold], 1e-6)


def test_basins_add_up_the_ages():
    found = run(
        stock(DEPENSATORY), {"type": "basins", "grid": {"n": [1e-4, 1e-3, 0.1, 1]}}, **ZONES
    )
    assert found.basin.values.tolist() == [0, 0, 1, 1]
    np.testing.assert_allclose(found.mean_density[1], run(stock(DEPENSATORY), **ZONES).mean_density)


def test_old_ages_that_fishing_all_but_empties():
    found = run(stock("1e4*L/(1 + L)"), parameters={"F": 3})
    eggs, fish = per_recruit(3)
    assert found.density.item() == pytest.approx((1e4 - 1 / eggs) * fish)
