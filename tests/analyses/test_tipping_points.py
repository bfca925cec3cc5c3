"""Equilibria, continuation, folds and basins of textbook models, written as a user would."""

import numpy as np
import pytest
from support import NO_THRESHOLD, SOLVED, coast, model, run

import notake

HARVESTED = model({"r": 0.8, "K": 50, "h": 1}, n="r * n * (1 - n / K) - h", initial=30)
PREDATION = model({"K": 2}, n="n * (1 - n / K) - n * p / (1 + n)", p="p * (n / (1 + n) - 0.5)")
ALLEE = model({"a": 0.25}, n="n * (n - a) * (1 - n)")


def fold(vary, *between):
    return {"type": "threshold", "event": "fold", "vary": vary, "between": between}


def bifurcations(result):
    kinds, values = result.bifurcation_kind.values, result.bifurcation_at.values
    return sorted(zip(kinds.tolist(), values.tolist(), strict=True))


@pytest.mark.parametrize("gap", [0.5, 1e-4, 1e-10])
def test_both_equilibria_are_found_however_near_the_fold(gap):
    result = run(HARVESTED, "equilibria", parameters={"h": 10 * (1 - gap)})
    np.testing.assert_allclose(
        result.density.values.ravel(), 25 * (1 + np.sqrt(gap) * np.array([-1, 1])), rtol=1e-8
    )
    assert result.stable.values.tolist() == [0, 1]


@pytest.mark.parametrize("seed", range(8))
def test_equilibria_of_random_communities_of_very_different_sizes(seed):
    rng = np.random.default_rng(seed)
    A, units = rng.uniform(0, 1.5, (3, 3)) + 0.5 * np.eye(3), 10 ** rng.uniform(-6, 6, 3)
    rates = {
        f"n{i}": f"n{i} * (1 - "
        + " - ".join(f"{A[i, j] / units[j]} * n{j}" for j in range(3))
        + ")"
        for i in range(3)
    }
    expected = []
    for present in (np.array([k & 1, k & 2, k & 4], dtype=bool) for k in range(8)):
        n = np.zeros(3)
        n[present] = np.linalg.solve(A[np.ix_(present, present)], np.ones(present.sum()))
        if (n >= 0).all():
            expected.append(n)
    initial = dict(zip(rates, 0.1 * units, strict=True))
    found = run(model(initial=initial, **rates), "equilibria").density.values / units
    np.testing.assert_allclose(found, sorted(expected, key=lambda n: tuple(n[::-1])), atol=1e-9)


def test_the_fold_of_the_harvested_logistic_and_its_curve():
    result = run(HARVESTED, fold("h", 0.1, 30), sweep={"r": [0.4, 0.8, 2, 3]})
    np.testing.assert_allclose(result.threshold, [5, 10, 25, np.nan], rtol=1e-8)
    assert result.status.values.tolist() == [SOLVED] * 3 + [NO_THRESHOLD]


def test_a_branch_runs_through_its_fold():
    result = run(HARVESTED, {"type": "continuation", "vary": "h", "between": [1, 15]})
    assert bifurcations(result) == [("fold", pytest.approx(10, rel=1e-8))]
    n = result.density.squeeze()
    np.testing.assert_allclose(0.8 * n * (1 - n / 50), result.varied.squeeze(), rtol=1e-8)
    clear = abs(n - 25) > 1e-3
    assert (result.stable.squeeze() == (n > 25))[clear].all()
    assert n.min() < 2
    assert n.max() > 48


@pytest.mark.parametrize("place", [{}, {"seascape": coast(1, 20, ends="reflecting")}])
def test_rosenzweig_macarthur(place):
    diffusing = PREDATION | {
        "states": {k: v | {"diffusion": 1} for k, v in PREDATION["states"].items()}
    }
    result = run(diffusing, {"type": "continuation", "vary": "K", "between": [0.5, 5]}, **place)
    assert bifurcations(result) == [("hopf", pytest.approx(3)), ("transcritical", pytest.approx(1))]
    assert result.bifurcation_period.max() == pytest.approx(2 * np.pi * np.sqrt(6))


def test_the_fold_of_the_bratu_problem_on_a_coast():
    bratu = model({"a": 1}, u="a * exp(u)", diffusion=1)
    assert run(bratu, fold("a", 0.5, 5), seascape=coast(1, 400)).threshold == pytest.approx(
        3.513830719, rel=1e-5
    )


def test_a_fold_in_the_size_of_reserves():
    allee = model(n="n * (n * (1 - n) - 0.5 * fished)", initial=0.9)
    assert run(allee, fold("reserves.fraction", 0.1, 0.9)).threshold == pytest.approx(0.5, rel=1e-6)


def test_basins_part_at_the_allee_threshold():
    result = run(ALLEE, {"type": "basins", "grid": {"n": [0.1, 0.2499, 0.25, 0.2501, 3]}})
    np.testing.assert_array_equal(result.basin, [0, 0, np.nan, 1, 1])
    np.testing.assert_allclose(result.overall_density.values.ravel(), [0, 1])
    assert "1 of 5 initial states" in result.warning.item()


def test_basins_of_founder_control_part_on_the_diagonal():
    rivals = model(a="a * (1 - a - 2 * b)", b="b * (1 - b - 2 * a)")
    grid = {
        "a": {"from": 0.11, "to": 1.11, "points": 6},
        "b": {"from": 0.1, "to": 1.1, "points": 5},
    }
    result = run(rivals, {"type": "basins", "grid": grid})
    assert (result.basin == (result.initial_b > result.initial_a)).all()
    np.testing.assert_allclose(result.final_density.sel(state="b"), result.basin, atol=1e-9)


def test_one_cycle_is_one_attractor():
    grid = {"n": [0.5, 3], "p": [0.2, 1, 4]}
    result = run(PREDATION, {"type": "basins", "grid": grid}, parameters={"K": 4})
    assert result.attractors == 1
    assert result.period.item() == pytest.approx(
        run(PREDATION, parameters={"K": 4}).period.item(), rel=1e-4
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"grid": {"m": [1]}}, "unknown state"),
        ({"grid": {"n": [1]}, "same_as": {"p": "q"}}, "grid's: n"),
    ],
)
def test_bad_basin_grids(keys, message):
    with pytest.raises(notake.InputError, match=message):
        run(PREDATION, {"type": "basins", **keys})
