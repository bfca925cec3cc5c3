import signal

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import coast, model, problem

from notake.errors import UnsolvedError
from notake.solvers.stepping import Integration

PREDATION = {
    "n": "n * (1 - n / 4) - n * p / (1 + n)",
    "p": "p * (n / (1 + n) - 0.5 - 0.1 * fished)",
}


def integration(system, rtol=1e-8):
    return Integration(system.dynamics, system.initial, rtol)


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
@pytest.mark.parametrize("rtol", [1e-5, 1e-8, 1e-11])
def test_error_follows_the_tolerance_in_any_units(size, rtol):
    system = problem(model({"K": size}, n="n * (1 - n / K)", initial="K / 100")).system
    times = np.linspace(0, 12, 50)
    found = integration(system, rtol).advance(times).ravel()
    np.testing.assert_allclose(found, size / (1 + 99 * np.exp(-times)), rtol=10 * rtol)


@pytest.mark.parametrize(
    ("rates", "diffusion", "seascape", "stiff"),
    [
        (PREDATION, 0.001, {}, False),
        (PREDATION, 50, {"ends": "reflecting"}, True),
        (PREDATION | {"p": "disperse(p * n / (1 + n), 2) - 0.4 * p"}, {"n": 20}, {}, True),
        (
            PREDATION | {"p": "disperse(p * n / (1 + n), 2) - 0.4 * p"},
            {"n": 20},
            {"kernel": "gaussian", "drift": 0.5},
            True,
        ),
    ],
)
def test_matches_scipy_and_turns_implicit_only_if_stiff(rates, diffusion, seascape, stiff):
    system = problem(
        model(initial="0.5 + x / 100", diffusion=diffusion, **rates),
        seascape=coast(40, 60, **seascape),
        reserves={"fraction": 0.3},
    ).system
    times = np.linspace(0, 40, 9)
    expected = solve_ivp(
        lambda _, y: system.dynamics.rates(y).ravel(),
        (0, 40),
        system.initial.ravel(),
        "LSODA",
        times,
        rtol=1e-11,
        atol=1e-13,
    ).y.T
    run = integration(system)
    np.testing.assert_allclose(run.advance(times).reshape(9, -1), expected, rtol=2e-5, atol=1e-8)
    assert run.core.implicit == stiff
    assert run.core.steps < 3000


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-10])
def test_accuracy_holds_across_the_change_to_implicit_steps(rtol):
    wave = model(n="-0.3 * n", diffusion=1, initial="sin(pi * x / 10)")
    system = problem(wave, seascape=coast(10, 200)).system
    rate = 0.3 + (2 * np.sin(np.pi * 0.05 / 20) / 0.05) ** 2  # of this mode, on these cells
    run, times = integration(system, rtol), np.geomspace(1e-4, 5, 200)
    expected = np.exp(-rate * times)[:, None, None] * system.initial
    np.testing.assert_allclose(run.advance(times), expected, atol=10 * rtol)
    assert run.core.implicit


def test_a_rare_population_returns_on_time():
    system = problem(model(t="1", n="(t - 20) * n", initial={"t": 0, "n": 1})).system
    low, back = integration(system).advance([20, 40])[:, 1, 0]
    assert (low, back) == pytest.approx((np.exp(-200), 1), rel=1e-4, abs=0)


def test_a_chain_fills_from_its_first_stage():
    stages = {"s0": "-s0", **{f"s{i}": f"s{i - 1} - s{i}" for i in range(1, 8)}}
    system = problem(model(initial=dict.fromkeys(stages, 0) | {"s0": 1}, **stages)).system
    assert integration(system).advance([5])[0, 7, 0] == pytest.approx(
        5**7 * np.exp(-5) / 5040, rel=1e-6
    )


@pytest.mark.parametrize("diffusion", [0, 500])
def test_an_absent_state_stays_exactly_zero(diffusion):
    rates = {f"s{i}": f"s{i} * (1 - s{i} - 0.2 * s{(i + 1) % 4} - fished)" for i in range(4)}
    initial = {"s0": 1, "s1": 0, "s2": 0.3, "s3": 0.1}
    system = problem(
        model(initial=initial, diffusion=diffusion, **rates),
        seascape=coast(ends="reflecting"),
        reserves={"fraction": 0.5},
    ).system
    states = integration(system).advance([1, 500])
    assert (states[:, 1] == 0).all()
    assert (states[:, 0] > 0).all()


def test_a_density_driven_below_zero_is_held_there_until_its_rate_turns():
    system = problem(model(t="1", n="t - 2", initial={"t": 0, "n": 1})).system
    run = integration(system)
    found = run.advance([0.5, 1, 2, 4])[:, 1, 0]
    np.testing.assert_allclose(found, [0.125, 0, 0, 2], atol=1e-5)
    assert run.driven_negative == ["n"]


@pytest.mark.parametrize(
    ("rate", "message"), [("n**2", "without bound"), ("log(n - 1)", "not finite")]
)
def test_says_why_it_stopped(rate, message):
    with pytest.raises(UnsolvedError, match=message):
        integration(problem(model(n=rate)).system).advance([100])


def test_signals_interrupt_the_core():
    def interrupt(*_):
        raise KeyboardInterrupt

    run = integration(problem(model(**PREDATION), seascape=coast(cells=2000)).system)
    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            run.advance([1e9])
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert run.core.steps < run.max_steps
