"""The catch is what fishing removed, however a step is written: against mass balances in NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import problem, run

import notake
from notake.errors import InputError
from notake.models.catch.words import describe_catches

F, M, N, OTHER = 0.3, 0.2, 0.8, 0.5
AGE = np.arange(1, 5)
BY_AGE = 1 / AGE
HALF, DEAD = np.exp(-(F + M) / 2), -np.expm1(-F)
ONE_YEAR = {"type": "trajectory", "years": 1}
DEFINE = {
    "Z": "M + f",
    "s": "exp(-Z)",
    "half": "exp(-Z / 2)",
    "escaped": "n * exp(-f)",
    "left": "n - f * n",
    "midyear": "n * exp(-M / 2)",
}


def baranov(fish, years=1.0):
    return fish * F / (F + M) * -np.expm1(-(F + M) * years)


def grown(n):
    return 3 * n / (1 + 2 * n)


def study(steps, by, over=None, harvest=None):
    """In `steps`, f is the fishing mortality of n: that of a fleet, or one through `fished`."""
    steps = {"n": steps} if isinstance(steps, str) else steps
    states = {name: {"next": step, "initial": OTHER} for name, step in steps.items()}
    states["n"] |= {"initial": "1 / age" if over else N, "over": over or [], "harvest": harvest}
    model = {
        "parameters": {"M": M, "F": F, "tau": 0.4},
        "define": DEFINE | {"f": "fishing(n)" if by == "fleet" else "F * fished"},
        "states": states,
    }
    if over:
        model["classes"] = {"age": {"from": 1, "to": 4}}
        model["parameters"]["G"] = {"over": ["age", "age"], "values": np.eye(4, k=-1).tolist()}
    fleets = {"boats": {"catchability": {"n": 0.5}, "effort": 2 * F}}
    return {"model": model} | ({"fleets": fleets} if by == "fleet" else {})


def first_year(steps, by, **keys):
    """Each state's catch in the year that starts at the initial state."""
    system = problem(**study(steps, by, **keys)).system
    program = system.equations.total_harvests
    return system.evaluator(program).evaluate(system.initial)[:, 0]


ONE_STOCK = [
    ("n * s + 0.3", baranov(N)),
    ("(n + 0.3) * s", baranov(N + 0.3)),
    ("n * s + 0.3 * s", baranov(N + 0.3)),
    ("n * s + 3 * n / (1 + 2 * n) * s", baranov(N + grown(N))),
    ("n * s + tau * n * s", baranov(N)),
    ("n * s + 0.5 * n", baranov(N)),
    ("n * (s + 2)", baranov(N)),
    ("n * (s + 2 / (1 + n))", baranov(N)),
    ("n * (s + 2 * half)", baranov(N)),
    ("n * (s + 2 * half / (1 + n * half))", baranov(N)),
    ("n * (0.6 + 0.4 * exp(-f)) + 0.3", 0.4 * N * DEAD),
    ("n - n * (1 - s) + 0.3", baranov(N)),
    ("n - n * f / Z * (1 - s) - n * M / Z * (1 - s) + 0.3", baranov(N)),
    ("n * half * half + 0.3", baranov(N)),
    ("n * exp(-Z / 4) ** 4 + 0.3", baranov(N)),
    ("n * s + 3 * n * half / (1 + 2 * n * half)", baranov(N)),
    ("n * s + 2 * n * sqrt(s)", baranov(N)),
    ("n * s + 2 * n * exp(-tau * Z)", baranov(N)),
    ("(n + 0.3) * s + min(2 * n * half, 1)", baranov(N + 0.3)),
    ("n * s + 0.3 * half", baranov(N) + baranov(0.3, 0.5)),
    ("(n * half + 0.3) * half", baranov(N, 0.5) + baranov(N * HALF + 0.3, 0.5)),
    ("3 * n * half * half / (1 + 2 * n * half)", baranov(N + grown(N * HALF), 0.5)),
    ("3 * escaped / (1 + 2 * escaped)", N * DEAD),
    ("0.7 * escaped + 0.3", N * DEAD),
    ("0.7 * (n * exp(-f)) + 0.3", N * DEAD),
    ("(n * exp(-f) + 0.3) * exp(-M)", N * DEAD),
    ("escaped * exp(1 - escaped)", N * DEAD),
    ("n * exp(-f) * exp(1 - n * exp(-f))", N * DEAD),
    ("disperse(3 * escaped) / (1 + n)", N * DEAD),
    ("3 * n / (1 + 2 * n) * exp(-f)", grown(N) * DEAD),
    ("(midyear * exp(-f)) * exp(-M / 2) + 0.3", N * np.exp(-M / 2) * DEAD),
    ("0.4 * n * s + 0.6 * n * exp(-M) + 0.3", baranov(0.4 * N)),
    ("0.4 * n * exp(-f) + 0.6 * n * exp(-f / 2)", N * (0.4 * DEAD - 0.6 * np.expm1(-F / 2))),
    ("where(t < 5, n * exp(-M), n * s) + 0.3", 0),
    ("where(n > 0.5, n * s, n * exp(-M - f / 2)) + 0.3", baranov(N)),
    ("n + n * (1 - n) - f * n", F * N),
    ("n + 0.5 * (n * (1 - n) - f * n)", 0.5 * F * N),
    ("n * (1 + 0.5 * (1 - n) - f)", F * N),
    ("n * (1.5 - 0.5 * n - f)", F * N),
    ("(n - f) * (1.5 - 0.5 * n)", F),
    ("3 * left / (1 + 2 * left)", F * N),
    ("0.7 * (n - f * n) + 0.3", F * N),
    ("left * exp(1 - left)", F * N),
    ("3 * (1 - f) * n / (1 + 2 * (1 - f) * n)", F * N),
    ("n * (1 - M - f) + 0.3", F * N),
    ("n / (1 + f) + 0.3", N * F / (1 + F)),
    ("n - n * (1 - exp(-f)) + 0.3", N * DEAD),
    ("n - f * n + 0.25 * f * n * (t < 5) + 0.3", 0.75 * F * N),
    ("(midyear - f * midyear) * exp(-M / 2) + 0.3", F * N * np.exp(-M / 2)),
    ("n - min(n, 5 * f) + 0.3", N),
    ("2 * max(n - 5 * f, 0) + 0.3", N),
    ("n * exp(-f) + n * (1 - n / exp(-0.1 * f))", N * DEAD),
]
SPAWN = "sum((age >= 2) * n * half, age)"
AGES = [
    f"where(age == 1, 2 * {SPAWN} / (1 + {SPAWN}), previous(n * s, age))",
    f"where(age == 1, {SPAWN}, previous(n * s, age) + (age == 4) * n * s)",
    f"(age == 1) * {SPAWN} + previous(n * half * half, age) + where(age == 4, n * s, 0)",
    "where(age == 1, 1, previous(n, age) * previous(s, age))",
    f"where(age == 1, {SPAWN}, previous((n * half) * half, age))",
    "where(age == 1, 1, previous(n, age) * exp(-previous(Z, age)))",
    "where(age == 1, 1, previous(n - n * f / Z * (1 - s) - n * M / Z * (1 - s), age))",
    "0.7 * n * s + previous(0.3 * n * s, age) + (age == 1)",
    f"G @ (n * s) + (age == 1) * {SPAWN}",
]
BY = pytest.mark.parametrize("by", ["fleet", "fished"])


@BY
@pytest.mark.parametrize(("step", "catch"), ONE_STOCK)
def test_one_stock(step, catch, by):
    assert_allclose(first_year(step, by), catch, rtol=1e-7)


@BY
@pytest.mark.parametrize("step", AGES)
def test_each_age_is_fished_once_for_a_whole_year(step, by):
    assert_allclose(first_year(step, by, over="age"), baranov(BY_AGE).sum(), rtol=1e-9)


@BY
def test_fish_that_age_before_they_are_fished(by):
    found = first_year("where(age == 1, 2, previous(n, age)) * s", by, over="age")
    assert_allclose(found, baranov(2 + BY_AGE[:-1].sum()), rtol=1e-9)


@BY
@pytest.mark.parametrize(
    ("steps", "catch"),
    [
        ({"n": "0.7 * n * s + 2 * m", "m": "0.3 * n * s + 0.5 * m"}, baranov(N)),
        ({"n": "(0.7 * n + m) * s", "m": "0.3 * n * s + 0.5 * m"}, baranov(N + OTHER)),
        ({"n": "(n + 0.4 * m) * s", "m": "2 * n * exp(-M) + 0.6 * m"}, baranov(N + 0.4 * OTHER)),
        ({"n": "n * s + 0.4 * m", "m": "2 * n * s"}, baranov(N)),
        ({"n": "n * s + 0.3", "m": "0.5 * m + m * n * s"}, baranov(N)),
        ({"n": "1.8 * s * n - 0.8 * s * m + 0.3", "m": "s * n"}, baranov(N)),
        ({"n": "s * (1.8 * n - 0.8 * m) + 0.3", "m": "s * n"}, baranov(N)),
        ({"n": "1.8 * s * n - 0.8 * s * s * m + 0.3", "m": "n"}, baranov(N)),
    ],
)
def test_survivors_that_other_states_read_or_receive(steps, catch, by):
    assert_allclose(first_year(steps, by), [catch, 0], rtol=1e-9)


@pytest.mark.parametrize(
    ("other", "next_other"),
    [
        ("2 * m / (1 + m) * exp(-0.2 * f)", 2 / 3 * np.exp(-0.2 * F)),
        ("m * exp(-0.2 * f) + n", OTHER * np.exp(-0.2 * F) + N * np.exp(-F)),
        ("0.5 * m + n * (1 - exp(-f))", 0.25 + N * DEAD),
        ("n - escaped", N * DEAD),
        ("escaped", N * np.exp(-F)),
        ("m * escaped", OTHER * N * np.exp(-F)),
    ],
)
def test_fleets_remove_fish_whatever_else_mentions_them(other, next_other):
    found = run(analysis=ONE_YEAR, **study({"n": "3 * n / (1 + 2 * n)", "m": other}, "fleet"))
    assert_allclose(found.density.sel(time=1).squeeze(), [grown(N * np.exp(-F)), next_other])
    assert_allclose(found.fleet_yield.sel(time=0).squeeze(), [N * DEAD, 0])


def test_survivors_may_all_pass_to_another_state():
    steps = {"n": "2 * m / (1 + n)", "m": "0.5 * m + n * s"}
    found = run(analysis=ONE_YEAR, **study(steps, "fleet"))
    assert_allclose(found.density.sel(time=1).squeeze(), [1 / (1 + N), 0.25 + N * HALF**2])
    assert_allclose(found["yield"].sel(time=0), [baranov(N), 0])


@pytest.mark.parametrize(
    ("step", "removed"),
    [
        ("n * exp(-f) * (1 - 0.4 * fished) + 0.3", N * (1 - 0.6 * np.exp(-F))),
        ("min(3 * n * exp(-f) * (1 - 0.4 * fished), 1)", N * (1 - 0.6 * np.exp(-F))),
        ("min(3 * n * (1 - 0.4 * fished), 1)", N * (1 - 0.6 * np.exp(-F))),
        ("n * exp(-f - 0.4 * fished) + 0.3", N * -np.expm1(-F - 0.4)),
    ],
)
def test_fleets_and_fished_together_take_no_fish_twice(step, removed):
    found = run(analysis=ONE_YEAR, **study(step, "fleet"))
    assert_allclose(found["yield"].sel(time=0), removed)


@pytest.mark.parametrize(
    "step", ["0.8 * n + min(2 * n * half, 1)", "3 * n / (1 + n + f)", "n * s + n * exp(-1 - f)"]
)
def test_a_step_that_does_not_show_the_catch_needs_a_harvest(step):
    with pytest.raises(InputError, match=r"states\.n\.next: does not show .* `harvest`"):
        first_year(step, "fleet")
    assert_allclose(first_year(step, "fleet", harvest="2 * f * n"), 2 * F * N)


def test_an_unknown_catch_through_fished_is_no_number():
    keys = study("0.8 * n + min(2 * n * half, 1)", "fished")
    with pytest.warns(notake.NotakeWarning, match="give its catch as the state's `harvest`"):
        found = notake.run(keys | {"analysis": {"type": "steady_state"}}, progress=False)
    assert found["yield"].isnull().all()
    assert found.density > 0
    for analysis in ("msy", {"type": "plans", "objective": "yield", "plans": {"none": {}}}):
        with pytest.raises(InputError, match="`harvest`"):
            run(analysis=analysis, **keys)


def test_a_harvest_in_weight_of_a_step_that_leaves_the_loss_out():
    found = first_year("3 * n / (1 + 2 * n)", "fleet", harvest="3 * (n - escaped)")
    assert_allclose(found, 3 * N * DEAD)


@pytest.mark.parametrize(
    ("rate", "harvest", "density", "catch"),
    [
        ("0.8 * n * (1 - n)", "3 * f * n", 0.625, 3 * F * 0.625),
        ("n * (0.8 * (1 - n) - f)", None, 0.625, F * 0.625),
        ("n * (1 - n) - f * n / (1 + f)", None, 1 / 1.3, F / 1.3**2),
        ("n * (1 - n / exp(-f)) - f * n", None, 0.7 * np.exp(-F), F * 0.7 * np.exp(-F)),
        ("n * (1 - n) * (1 - f) - f * n", None, 4 / 7, F * 4 / 7),
        ("n * (1 - n) - where(n > 0, 2 * f * n, 0)", None, 0.4, 2 * F * 0.4),
        ("disperse(n * exp(-f)) - n * n", None, np.exp(-F) - F, F * (np.exp(-F) - F)),
    ],
)
def test_the_catch_in_a_rate(rate, harvest, density, catch):
    keys = study("n", "fleet", harvest=harvest)
    keys["model"]["states"]["n"] |= {"rate": rate, "next": None}
    found = run(**keys)
    assert_allclose(found.density.squeeze(), density)
    assert_allclose([found["yield"].item(), found.fleet_yield.item()], catch)


@pytest.mark.parametrize(
    ("step", "by", "words"),
    [
        (
            "(n + 0.3) * s",
            "fleet",
            "by fleets, Baranov's equation on n + 0.3, with Z = fishing(n) + M",
        ),
        ("3 * left / (1 + left)", "fished", "fished*F*n"),
        ("2 * n", "fleet", "by fleets, n*(1 - exp(-fishing(n))), before the year's step"),
    ],
)
def test_each_catch_is_put_in_words(step, by, words):
    equations = problem(**study(step, by)).system.equations
    assert describe_catches(equations) == [f"catch of n: {words}"]


def test_a_stock_that_spawns_at_midyear_is_fished_all_year():
    step = "where(age == 1, 2 * S / (1 + S), previous(n * exp(-Z), age))"
    fishery = {
        "states": {"n": {"over": "age", "initial": 0.3, "next": step}},
        "classes": {"age": {"from": 1, "to": 8}},
        "define": {"Z": "0.2 + fishing(n)", "S": "sum((age >= 2) * n * exp(-0.5 * Z), age)"},
    }
    boats = {"catchability": {"n": 0.5}, "price": {"n": 2}, "cost": 0.3, "effort": 0.6}
    found, catch = run(fishery, fleets={"boats": boats}), baranov(2.846953093490859)
    assert_allclose(
        [found.fleet_yield.item(), found.fleet_profit.item()], [catch, 2 * catch - 0.18]
    )


@pytest.mark.parametrize(
    "step",
    [
        "0.6 * n + 2 * n * m / (n + m) / (1 + n + m)",
        "0.6 * n + n / (1 + n / m)",
        "0.6 * n + n * n / (n + 0.3 * m)",
        "n + 0.5 * n * log(2 / n)",
        "sqrt(n * m)",
    ],
)
def test_fishing_first_leaves_a_step_finite_in_an_empty_sea(step):
    system = problem(**study({"n": step, "m": "0.5 * m"}, "fleet")).system
    assert not system.dynamics.rates(np.zeros(system.shape)).any()
