"""Stochastic growth is that of the long run: not of the luckiest place, nor of a passing wave."""

import math

import numpy as np
import pytest
from support import FAILED, coast, run

import notake

STAYS = {"parameters": {"R": 1.35}, "states": {"n": {"next": "R * n / (1 + n)", "initial": 1}}}
DRIFTS = {
    "parameters": {"R": 1.6},
    "states": {"n": {"next": "R * disperse(n) / (1 + n)", "initial": 1}},
}
GROWTH = {"type": "stochastic_growth", "replicates": 32}
LOCAL = {"R": {"sd": 0.8, "distance": 5}}


def chain(folder, sites, back=0.0):
    """Reefs down a current, which keep 0.6 of their larvae and pass on 0.1."""
    lines = [f"s{k},s{k},0.6" for k in range(sites)]
    lines += [f"s{k},s{k + 1},0.1" for k in range(sites - 1)]
    lines += [f"s{k + 1},s{k},{back}" for k in range(sites - 1) if back]
    (folder / "chain.csv").write_text("\n".join(["source,destination,value", *lines]))
    places = [f"s{k},{10 * k},0" for k in range(sites)]
    (folder / "reefs.csv").write_text("\n".join(["site,x,y", *places]))
    files = {"connectivity": folder / "chain.csv", "table": folder / "reefs.csv"}
    return {"type": "sites", **{key: str(path) for key, path in files.items()}}


def assert_growth(result, expected, tolerance=1e-4):
    error = float(result["stochastic_growth_se"].max())
    assert error < 0.005
    np.testing.assert_allclose(result["stochastic_growth"], expected, atol=tolerance + 3 * error)


def test_unlinked_places_each_grow_at_their_own_rate():
    result = run(STAYS, GROWTH, seascape=coast(200, 100), noise=LOCAL)
    assert_growth(result, math.log(1.35) - 0.8**2 / 2)


def test_the_best_of_unequal_places_sets_the_growth_of_a_model_with_rates():
    stock = {
        "parameters": {"r": 0.5, "m": 0.49},
        "states": {"n": {"rate": "(r - m - 0.2 * fished - n) * n", "initial": 1}},
    }
    result = run(
        stock,
        GROWTH | {"years": 240, "burn_in": 20},
        seascape=coast(200, 10),
        reserves={"fraction": 0.5},
        noise={"r": {"sd": 0.6, "distance": 1}},
    )
    assert_growth(result, 0.01)


@pytest.mark.parametrize("ages", [2, 3, 7])
def test_year_classes_that_never_mix(ages):
    spawners = f"f * sum(where(age == {ages}, n, 0), age) / (1 + sum(n, age))"
    step = f"where(age == 1, {spawners}, previous(0.5 * n, age))"
    salmon = {
        "classes": {"age": {"from": 1, "to": ages}},
        "parameters": {"f": 1.6 * 2 ** (ages - 1)},
        "states": {"n": {"over": "age", "next": step, "initial": 0.1}},
    }
    assert_growth(run(salmon, GROWTH, noise={"f": 1}), (math.log(1.6) - 0.5) / ages)


def test_a_search_is_not_misled_by_the_luckiest_place():
    search = {"type": "threshold", "vary": "R", "between": [1.2, 1.6], "event": "invasion"}
    search |= {"points": 2, "growth": {"replicates": 8}}
    result = run(STAYS, search, seascape=coast(200, 20), noise=LOCAL)
    assert result["threshold"] == pytest.approx(math.exp(0.8**2 / 2), rel=1e-3)


@pytest.mark.parametrize("noise", [{"sd": 0.1}, {"sd": 0.5, "distance": 1}])
def test_larvae_that_never_come_back_do_not_count(tmp_path, noise):
    result = run(DRIFTS, GROWTH, seascape=chain(tmp_path, 60), noise={"R": noise})
    assert_growth(result, math.log(0.96) - noise["sd"] ** 2 / 2)


def test_a_wave_that_passes_is_waited_out(tmp_path):
    result = run(DRIFTS, GROWTH, seascape=chain(tmp_path, 40, back=0.01), noise={"R": 0.1})
    largest = 0.6 + 2 * math.sqrt(0.1 * 0.01) * math.cos(math.pi / 41)
    assert_growth(result, math.log(1.6 * largest) - 0.1**2 / 2, tolerance=1e-3)


def test_a_wave_that_outlasts_every_run_gives_no_number(tmp_path):
    # Growth is negative, but the total grows steadily until the wave reaches the last reef.
    short = GROWTH | {"years": 20, "burn_in": 0, "replicates": 4}
    result = run(DRIFTS, short, seascape=chain(tmp_path, 300, back=1e-4), noise={"R": 0.1})
    assert result["status"] == FAILED
    assert result["stochastic_growth"].isnull().all()
    assert "had not settled" in notake.answer(result)
