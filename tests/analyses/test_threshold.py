import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support import (
    FAILED,
    NO_THRESHOLD,
    SOLVED,
    assert_reference,
    coast,
    model,
    reference_cases,
    run,
)

from notake.errors import InputError

STAGES = model({"H": 0.1}, R="R * (1 - R) - R * A", J="2 * R * A - J", A="0.5 * J - H * A")


def threshold(equations, vary, between, of, event="invasion", **keys):
    analysis = {"type": "threshold", "vary": vary, "between": between, "event": event, "of": of}
    return run(equations, analysis, **keys)


def zero(output, between, rate="n * (1 - n) - H * n"):
    equations = model({"H": 0}, n=rate, initial=1) | {"outputs": {"o": output}}
    return threshold(equations, "H", between, "o", "zero")


@pytest.mark.parametrize("case", reference_cases("lotka_volterra_competition"))
def test_reference(case):
    assert_reference(case)


@pytest.mark.parametrize(("D", "r"), [(1, 1), (78.5, 0.3)])
def test_the_critical_patch_size_is_met_at_second_order(D, r):
    logistic = model({"r": r}, n="r * n * (1 - n)", diffusion=D)
    sizes = [
        threshold(logistic, "seascape.length", [0.1, 200], "n", seascape=coast(cells=n)).threshold
        for n in (100, 200)
    ]
    coarse, fine = np.array(sizes) / (np.pi * np.sqrt(D / r)) - 1
    assert abs(fine) < 2e-5
    assert coarse / fine == pytest.approx(4, rel=0.01)


def test_the_critical_patch_of_a_laplace_kernel():
    larvae = model(p="disperse(0.5 * p, 2) * (1 - p) - 0.1 * p")
    found = threshold(larvae, "seascape.length", [0.1, 50], "p", seascape=coast(cells=400))
    root = np.sqrt(0.5 / 0.1 - 1)  # Van Kirk & Lewis (1997)
    assert found.threshold == pytest.approx(2 * 2 * np.arctan(1 / root) / root, rel=1e-4)


@pytest.mark.parametrize("of", ["J", "A", ["J", "A"]])
def test_the_stages_of_a_species_invade_together(of):
    found = threshold(STAGES, "H", [0.2, 3], of)
    assert (found.threshold.item(), found.sign_above) == (pytest.approx(1), -1)


def test_invasion_of_cycling_residents_follows_their_mean():
    rates = {
        "n": "n * (1 - n / 4) - n * p / (1 + n)",
        "p": "p * (n / (1 + n) - 0.5)",
        "z": "z * (n - H - z)",
    }

    def residents(_, y):
        n, p = y[:2]
        return [n * (1 - n / 4) - n * p / (1 + n), p * (n / (1 + n) - 0.5), n]

    orbit = solve_ivp(
        residents, (0, 600), [1, 1, 0], "DOP853", events=lambda _, y: y[0] - 1, rtol=1e-10
    )
    mean = np.diff(orbit.y_events[0][[-3, -1], 2]) / np.diff(orbit.t_events[0][[-3, -1]])
    for keys in ({}, {"seascape": coast(1, 16, ends="reflecting")}):
        found = threshold(model({"H": 1}, diffusion={"z": 0.01}, **rates), "H", [1, 2], "z", **keys)
        assert found.threshold == pytest.approx(mean.item(), rel=1e-4)
        assert "cycle" in found.warning.item()


def test_a_count_is_searched_among_whole_numbers():
    fished = model(n="n * (1 - n) - 3 * fished * n", diffusion=1)
    keys = {"seascape": coast(60, 600, ends="reflecting"), "reserves": {"fraction": 0.3}}
    found = threshold(fished, "reserves.count", [1, 30], "n", **keys).threshold.item()
    either_side = run(fished, sweep={"reserves.count": [found - 1, found]}, **keys)
    assert (either_side.density.max(["state", "space"]) > 0).values.tolist() == [True, False]


def test_no_event_is_a_status_and_never_an_end_point():
    found = threshold(STAGES, "H", [0.2, 0.9], "J")
    assert (found.status, found.sign_above) == (NO_THRESHOLD, 1)
    assert np.isnan(found.threshold)
    assert "J+A when rare is positive" in found.reason.item()


@pytest.mark.parametrize("case", reference_cases("source_sink")[-2:])
def test_reference_zeros(case):
    assert_reference(case)


def test_the_lowest_of_two_close_zeros_is_found_and_the_other_named():
    found = zero("(mean(n) - 0.52) * (mean(n) - 0.53)", [0, 0.9])
    assert found.threshold == pytest.approx(0.47)
    assert "changes sign again" in found.warning.item()


@pytest.mark.parametrize(
    ("output", "between", "reason"),
    [
        ("mean(n) + H - 1", [0, 0.9], "is zero for all"),
        ("mean(H * n)", [0, 3], "positive or zero"),
        ("1 / (mean(n) - 0.4321)", [0, 0.9], "jumps over zero"),
    ],
)
def test_what_does_not_pass_through_zero_is_no_threshold(output, between, reason):
    found = zero(output, between)
    assert found.status == NO_THRESHOLD
    assert reason in found.reason.item()


def test_a_collapse_is_not_a_zero():
    found = zero("mean(n) - 0.3", [0, 0.3], "n * (n - 0.25) * (1 - n) - H * n")
    assert found.status != SOLVED
    assert np.isnan(found.threshold)


def test_a_steady_state_that_fails_is_not_hidden():
    found = zero("mean(n) + 1", [0, 1], "n * (1 - n) - H")
    assert found.status == FAILED
    assert "at H =" in found.reason.item()


def test_invasion_on_zones_matches_a_two_by_two_eigenvalue():
    pooled = model(n="disperse(n) * (1 - n) - (0.5 + 2 * fished) * n")
    found = threshold(pooled, "reserves.fraction", [0, 1], "n", seascape={"type": "zones"})
    assert found.threshold == pytest.approx(brentq(lambda f: f / 0.5 + (1 - f) / 2.5 - 1, 0, 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vary": "h"}, "analysis.vary.*did you mean 'H'"),
        ({"vary": "reserves.fraction"}, "analysis.between"),
        ({"between": [3, 1]}, "should rise"),
        ({"of": "j"}, "analysis.of.*did you mean 'J'"),
        (
            {"equations": model({"H": 1}, a="a * (H - a)", b="b * (H - b)"), "of": None},
            "analysis.of: is required",
        ),
        ({"event": "zero"}, "unknown output"),
        ({"equations": model({"H": 1}, J="1 - H * J")}, "never rare"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        threshold(**{"equations": STAGES, "vary": "H", "between": [0.2, 3], "of": "J"} | change)
