"""Rewritten equations and their derivatives, against the formulas as written in 700 digits."""

import re

import mpmath
import numpy as np
import pytest
from support import model, problem, run

PARAMETERS = {"a": 2.5, "h": 0.3, "k": 200.0, "q": 1.0}
RARE_TO_DENSE = [1e-200, 1e-30, 1e-9, 3e-6, 4e-3, 6e-3, 0.299, 0.9]
ANY = [*RARE_TO_DENSE, 7.0, 1e4]
FORMS = {
    "1 - exp(-n)": ANY,
    "a - a * exp(-n * p)": ANY[1:],
    "3 * (1 - exp(-a * n)) - h * n": ANY,
    "2 - exp(-n) - exp(-p)": ANY,
    "1 - 1 / exp(n)": ANY,
    "1 - exp(-n) * exp(-p)": ANY,
    "exp(-n) - exp(-a * n)": ANY,
    "exp(-h) - exp(-h - n)": ANY,
    "1 - (1 - n) ** a": RARE_TO_DENSE,
    "1 - (1 - h) ** n": ANY,
    "1 - h ** n": ANY,
    "1 - (1 + n / a) ** -a": ANY,
    "1 - (1 - n) * (1 - p)": ANY,
    "1 - 1 / (1 + n)": ANY,
    "1 - h / (h + n)": ANY,
    "sqrt(1 + n) - 1": ANY,
    "log(1 + a * n)": ANY,
    "log(1 + exp(k * (n - h)))": ANY,
    "1 / (1 + exp(-k * (n - 7)))": ANY,
    "1 - 1 / (1 + exp(k * (n - h)))": ANY,
    "exp(k * n - 100) / (1 + exp(k * n - 100))": ANY,
    "a / (h + 2 * exp(k * n))": ANY,
    "exp(k * n) / (exp(k * n) + a * exp(k * p))": ANY,
    "(1 - exp(-n)) / n": ANY,
    "n / (n + p) * (1 - exp(-(n + p)))": ANY,
    "n / (n + p) * (1 - exp(-(n + p) * a))": ANY,
    "n / (1 - exp(-n))": ANY,
    "a * n / (exp(a * n) - 1)": ANY,
    "log(1 + a * n) / n": ANY,
    "tanh(n) / n": ANY,
    "n ** k / (h ** k + n ** k)": ANY,
    "h ** k / (h ** k + a * n ** k)": ANY,
    "n ** q / (h ** q + n ** q)": ANY,
    "1 / (1 + (n / h) ** k)": ANY,
    "(n / h) ** 100 / (1 + (n / h) ** 100)": ANY,
    "p * n ** 2 / (n ** 2 + a * p ** 2)": ANY,
    "n * p / (p + a * n)": ANY,
    "p * (n / p) / (1 + a * n / p)": ANY,
    "2 / (1 / n + 1 / p)": ANY,
    "sqrt(n * p)": ANY,
    "n * log(a / n)": ANY,
    "n * (a - h * log(n))": ANY,
}


def dynamics_of(formula):
    parameters = {name: {"value": value} for name, value in PARAMETERS.items()}
    return problem(model(parameters, n=formula, p="0")).system.dynamics


def exact(formula, n, p):
    names = {name: getattr(mpmath, name) for name in ("exp", "log", "sqrt", "tanh")}
    names |= {name: mpmath.mpf(value) for name, value in PARAMETERS.items()}
    return eval(
        re.sub(r"\b(\d+)\b", r"mpf(\1)", formula), names | {"mpf": mpmath.mpf, "n": n, "p": p}
    )


@pytest.mark.parametrize("formula", FORMS)
def test_values_and_slopes_keep_their_digits(formula):
    dynamics = dynamics_of(formula)
    for density in FORMS[formula]:
        y = np.array([[density], [0.75 * density]])
        with mpmath.workdps(700):
            n, p = map(mpmath.mpf, y[:, 0])
            step, value = n * mpmath.mpf(10) ** -40, exact(formula, n, p)
            slopes = [(exact(formula, *at) - value) / step for at in ((n + step, p), (n, p + step))]
        found = [dynamics.rates(y)[0, 0], *dynamics.jacobian(y).dense()[0]]
        assert found[0] == pytest.approx(float(value), rel=1e-11, abs=1e-300)
        # A sum of two slopes may itself cancel.
        least = 1e-14 * float(max(map(abs, slopes))) + 1e-15 * abs(found[0]) + 1e-300
        assert found[1:] == pytest.approx([*map(float, slopes)], rel=1e-8, abs=least)


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("(1 - exp(-a * n)) / n", 2.5),
        ("n / (1 - exp(-a * n))", 0.4),
        ("log(1 + a * n) / n", 2.5),
        ("n / (n + p) * (1 - exp(-n - p))", 0),
        ("n * p / (n + p)", 0),
        ("2 / (1 / n + 1 / p)", 0),
        ("p * n ** 2 / (n ** 2 + p ** 2)", 0),
        ("n * p * p ** -h", 0),
        ("n * log(a / n)", 0),
        ("n * (a - h * log(n + p))", 0),
        ("h ** k / (h ** k + n ** k)", 1),
        ("p * (1 - p / n)", 0),
    ],
)
def test_a_removable_singularity_takes_its_limit(formula, limit):
    dynamics, empty = dynamics_of(formula), np.zeros((2, 1))
    assert dynamics.rates(empty)[0, 0] == pytest.approx(limit, rel=1e-14, abs=0)
    assert np.isfinite(dynamics.jacobian(empty).values).all()


def test_a_reported_share_of_nothing_has_no_value():
    outputs = {"share": "mean(n / (n + p))", "matings": "mean(n * p / (n + p))"}
    result = run(model(n="-n", p="-p") | {"outputs": outputs})
    assert np.isnan(result["share"])
    assert result["matings"] == 0
