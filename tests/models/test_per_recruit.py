"""Per-recruit quantities against the printed equations, evaluated in 90 digits."""

import math

import mpmath as mp
import numpy as np
import pytest
from support import assert_reference, reference_cases, run


def from_definitions(ypr, lep, rate):
    """Eqs 6 and 10 by central differences. A rate of 0 stands for the limit."""
    rate, step = mp.mpf(rate or "1e-14"), mp.mpf("1e-32")
    (y0, y1), (b0, b1) = ([f(rate - step), f(rate + step)] for f in (ypr, lep))
    unfished, growth = lep(mp.mpf(0)), mp.log(y1 / y0) / (2 * step)
    return {
        "criterion": growth - mp.log((unfished - b1) / (unfished - b0)) / (2 * step),
        "cpue_criterion": growth - 1 / rate,
        "ypr": y0,
        "lep": b0,
    }


def continuous(M=0.5, alpha=3, beta=3, a_F=0, a_50=0, a_max=math.inf, kappa=None, t0=0):
    M, a_F, a_50, a_max, t0 = map(mp.mpf, (M, a_F, a_50, a_max, t0))

    def integral(power, F, start, end):
        start, Z, power = max(start, t0), M + F, mp.mpf(power)
        if start >= end:
            return 0
        if kappa:
            u = [mp.exp(-kappa * (age - t0)) for age in (end, start)]
            part = mp.betainc(Z / kappa, power + 1, *u) / kappa
        else:
            part = mp.gammainc(power + 1, Z * (start - t0), Z * (end - t0)) / Z ** (power + 1)
        return mp.exp(F * a_F - Z * t0) * part

    return (
        lambda F: F * integral(alpha, F, a_F, a_max),
        lambda F: integral(beta, 0, a_50, a_F) + integral(beta, F, max(a_50, a_F), a_max),
    )


def discrete(a, k):
    def alive(h):
        return (1 - (a * (1 - h)) ** k) / (1 - a * (1 - h)) if a < 1 or h else k

    return lambda h: h * a * alive(h), lambda h: a * (1 - h) * alive(h)


def pulse(M, k):
    def dead(F):
        return 1 - mp.exp(-(M + F) * k)

    return lambda F: F / (M + F) * dead(F), lambda F: dead(F) / mp.expm1(M + F) if M + F else k


def assert_accurate(kind, rate, life):
    key = "h" if kind is discrete else "F"
    found = run(f"per_recruit_{kind.__name__}", "yield_criterion", parameters=life | {key: rate})
    with mp.workdps(90):
        expected = from_definitions(*kind(**life), rate)
    for name, value in expected.items():
        # The criterion is a difference, and may be exactly zero.
        slack = {
            "criterion": 1e-8 * abs(expected["cpue_criterion"]) + 1e-12,
            "ypr": 1e-8 * (not rate),
        }
        assert found[name].item() == pytest.approx(
            float(value), rel=1e-8, abs=float(slack.get(name, 1e-20 * (name == "cpue_criterion")))
        ), (name, rate, life)


@pytest.mark.parametrize("case", reference_cases("per_recruit"))
def test_reference(case):
    assert_reference(case)


@pytest.mark.parametrize("rate", [0, 1e-10, 1e-3, 0.5, 40])
@pytest.mark.parametrize(
    "life",
    [
        {"alpha": 0, "beta": 0},
        {"alpha": 0.3, "beta": 0.05, "kappa": 0.5},
        {"alpha": 2.9, "beta": 3.4, "kappa": 0.2, "a_F": 5, "a_50": 2, "t0": -0.7},
        {"alpha": 2.9, "beta": 25.5, "a_F": 1e-5, "a_50": 7, "a_max": 7.5},
        {"kappa": 30, "M": 0.02, "a_F": 0.2, "a_50": 0.1, "t0": 0.4},
    ],
)
def test_corners_of_the_continuous_model(life, rate):
    assert_accurate(continuous, rate, life)


def random_life(rng):
    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    life = {"M": spread(0.02, 3), "alpha": spread(0.05, 8), "beta": spread(0.05, 15)}
    extras = {
        "a_F": spread(1e-3, 15),
        "a_50": spread(1e-3, 15),
        "kappa": spread(0.03, 5),
        "t0": -spread(1e-3, 5),
    }
    life |= {name: value for name, value in extras.items() if rng.random() < 0.7}
    if rng.random() < 0.5:
        life["a_max"] = max(life.get("a_F", 0), life.get("a_50", 0)) + spread(0.1, 100)
    return spread(1e-7, 10), life


@pytest.mark.parametrize("seed", range(30))
def test_random_continuous_life_histories(seed):
    assert_accurate(continuous, *random_life(np.random.default_rng(seed)))


@pytest.mark.parametrize("k", [1, 2, 7, 1000, math.inf])
@pytest.mark.parametrize("rate", [0, 1e-9, 0.002, 0.95])
def test_yearly_models(k, rate):
    for a in (0.05, 0.999, 1)[: 2 if k == math.inf else 3]:
        assert_accurate(discrete, rate, {"a": a, "k": k})
        assert_accurate(pulse, rate, {"M": abs(math.log(a)), "k": k})


def test_lengths_stand_for_the_ages_at_which_they_are_reached():
    life = {"kappa": 0.2, "t0": -0.5, "L_inf": 60}
    lengths = {"L_F": 60 * (1 - math.exp(-0.2 * 3.5)), "L_50": 60 * (1 - math.exp(-0.2 * 5.5))}
    by_length, by_age, unit = (
        run("per_recruit_continuous", "yield_criterion", parameters=life | limits)
        for limits in (
            lengths,
            {"a_F": 3, "a_50": 5},
            {"a_F": 3, "a_50": 5, "L_inf": 1, "weight": 2},
        )
    )
    for name in ("criterion", "ypr", "lep"):
        np.testing.assert_allclose(by_length[name], by_age[name], rtol=1e-9)
    np.testing.assert_allclose(by_age["ypr"], unit["ypr"] * 60**3 / 2, rtol=1e-12)
