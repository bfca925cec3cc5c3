import math

import numpy as np
import pytest
from scipy.integrate import odeint
from support import CYCLING, FAILED, SOLVED, coast, model, run

ALLEE = "n * (n - 0.25) * (1 - n)"


def predation(K, **keys):
    """Rosenzweig-MacArthur, with its Hopf point at K = 3."""
    return model(
        {"K": K}, n="n * (1 - n / K) - n * p / (1 + n)", p="p * (n / (1 + n) - 0.5)", **keys
    )


def densities(result):
    return result.density.values.ravel().tolist()


@pytest.mark.parametrize("H", [0, 0.5, 0.99, 0.99999])
@pytest.mark.parametrize("K", [1e-8, 1e7])
def test_harvested_logistic(H, K):
    result = run(model({"H": H, "K": K}, n="n * (1 - n / K) - H * fished * n", initial="K / 10"))
    assert result.status == SOLVED
    assert result.density.item() == pytest.approx(K * (1 - H), rel=1e-9)
    assert result.leading_eigenvalue.item() == pytest.approx(H - 1, rel=1e-6)
    assert result["yield"].item() == pytest.approx(H * K * (1 - H), rel=1e-9, abs=0)


@pytest.mark.parametrize("H", [1.00001, 1.5, 100])
def test_extinction_is_exact(H):
    result = run(model({"H": H}, n="n * (1 - n) - H * n"))
    assert (result.status, result.density.item()) == (SOLVED, 0)
    assert result.leading_eigenvalue.item() == pytest.approx(1 - H)


@pytest.mark.parametrize(("start", "end"), [(0.249999, 0), (0.250001, 1), (0.01, 0), (50, 1)])
def test_the_attractor_is_the_one_reached(start, end):
    assert run(model(n=ALLEE, initial=start)).density.item() == pytest.approx(end, abs=1e-12)


@pytest.mark.parametrize(
    "unstable",
    [
        model(n=ALLEE, initial=0.25),
        model(n="n * (1 - n)", initial=0),
        predation(5, initial={"n": 1, "p": 1.6}),
    ],
)
def test_an_unstable_equilibrium_is_not_solved(unstable):
    result = run(unstable)
    assert result.status != SOLVED
    assert np.isnan(result.density).all()
    assert "unstable" in result.reason.item() or "oscillates" in result.reason.item()


def test_a_slow_passage_is_not_mistaken_for_the_end():
    # Just past a fold, the population lingers near 0.5 for about 300,000 years.
    result = run(model(n="-n * ((n - 0.5)**2 + 1e-9)", initial=1))
    assert (result.status, result.density.item()) == (SOLVED, 0)
    assert (
        run(
            model(n="-n * ((n - 0.5)**2 + 1e-9)", initial=1),
            {"type": "steady_state", "max_years": 1e4},
        ).status
        == FAILED
    )


@pytest.mark.parametrize("start", [1e-6, 1e-40])
def test_a_slow_invader_is_waited_for(start):
    rates = {"a": "a * (1 - a - b)", "b": "b * (1.001 - a - b)"}
    assert densities(run(model(initial={"a": 1, "b": start}, **rates))) == pytest.approx([0, 1.001])


def test_a_species_that_nearly_vanishes_comes_back():
    rates = {"food": "1e-4 * (1 - food)", "n": "n * (food - 0.5 - n)"}
    assert densities(run(model(initial={"food": 0, "n": 1}, **rates))) == pytest.approx([1, 0.5])


def test_an_absent_species_stays_absent_and_is_flagged():
    result = run(model(initial={"a": 0.1, "b": 0}, a="a * (1 - a)", b="b * (2 - a - b)"))
    assert result.status == SOLVED
    assert densities(result) == [pytest.approx(1), 0]
    assert result.leading_eigenvalue == pytest.approx(-1)
    assert "able to grow if introduced: b" in result.warning.item()


def test_an_absent_state_with_inflow_fills():
    rates = {"young": "2 * old * (1 - young) - young", "old": "young - old"}
    assert densities(run(model(initial={"young": 0, "old": 0.1}, **rates))) == pytest.approx(
        [0.5, 0.5]
    )


@pytest.mark.parametrize("K", [2, 2.9, 2.995])
def test_damped_oscillations_are_solved(K):
    result = run(predation(K))
    assert densities(result) == pytest.approx([1, 2 * (1 - 1 / K)])
    assert result.leading_eigenvalue == pytest.approx((K - 3) / (4 * K))


@pytest.mark.slow
@pytest.mark.parametrize("K", [3.02, 4, 9])
def test_a_limit_cycle_is_reported_with_its_range_and_mean(K):
    result = run(predation(K))
    assert result.status == CYCLING
    assert np.isnan(result.mean_density).all()

    def rates(logs, _):
        n, p = map(math.exp, logs)
        return [1 - n / K - p / (1 + n), n / (1 + n) - 0.5]

    times = 8000 + np.linspace(0, result.period.item(), 20_001)
    logs = odeint(rates, [0, 0], [0, *times], rtol=1e-10, atol=1e-10, mxstep=10**7)
    orbit = np.exp(logs[1:].T)
    np.testing.assert_allclose(orbit[:, 0], orbit[:, -1], rtol=1e-3)
    for name in ("min", "max", "mean"):
        found = result[f"cycle_{name}"].sel(zone="fished")
        np.testing.assert_allclose(found, getattr(orbit, name)(axis=1), rtol=1e-3)


def test_neutral_cycles_and_chaos_are_cycling():
    neutral = run(model(n="n * (1 - p)", p="p * (n - 1)", initial=0.5))
    np.testing.assert_allclose(neutral.cycle_mean.sel(zone="fished"), 1, rtol=1e-5)
    chain = model(  # Hastings & Powell (1991)
        x="x * (1 - x) - 5 * x * y / (1 + 3 * x)",
        y="5 * x * y / (1 + 3 * x) - 0.1 * y * z / (1 + 2 * y) - 0.4 * y",
        z="0.1 * y * z / (1 + 2 * y) - 0.01 * z",
        initial={"x": 0.8, "y": 0.2, "z": 8},
    )
    chaotic = run(chain)
    assert (neutral.status, chaotic.status) == (CYCLING, CYCLING)
    assert np.isnan(chaotic.period)


@pytest.mark.parametrize("diffusion", [0.001, 5])
def test_cycles_on_a_coast(diffusion):
    result = run(predation(4, diffusion=diffusion), seascape=coast(10, 100, ends="reflecting"))
    assert result.status == CYCLING
    assert result.period == pytest.approx(run(predation(4)).period.item(), rel=1e-4)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("0", "neutral"),
        ("n", "without bound"),
        ("0.1", "without bound"),
        ("n * (1 - n) - 0.3", "below zero"),
    ],
)
def test_what_has_no_verified_attractor_fails_with_a_reason(rate, message):
    result = run(model(n=rate))
    assert result.status == FAILED
    assert np.isnan(result.density.item())
    assert result.reason.str.contains(message)


def test_outputs_are_numbers_or_fields_and_may_use_one_another():
    outputs = {
        "catch": "mean(0.5 * fished * p)",
        "twice": {"value": "2 * catch", "units": "t"},
        "inside": "mean(p, reserve)",
        "empty": "1 - p",
    }
    rates = model(p="disperse(p, 1) * (1 - p) - (0.1 + 0.5 * fished) * p")
    result = run(rates | {"outputs": outputs}, seascape=coast(), reserves={"fraction": 0.31})
    assert result.twice == pytest.approx(2 * result["yield"].item())
    assert result.twice.units == "t"
    assert result.inside == pytest.approx(result.mean_density.sel(zone="reserve").item())
    np.testing.assert_allclose(result["empty"], 1 - result.density[0])


def test_displaced_effort_may_move_to_the_open_area():
    reserves = {"fraction": 0.5, "displaced_effort": "moves"}
    result = run(model(n="n * (1 - n) - 0.2 * fished * n"), seascape=coast(), reserves=reserves)
    np.testing.assert_allclose(result.mean_density.values.ravel(), [1, 0.6])
