"""Continuation through kinks, and of the one state that a large food web reaches."""

import numpy as np
import pytest
import yaml
from support import ROOT, coast, model, run

ALONG_F = {"type": "continuation", "vary": "F"}
F = {"F": {"value": 0}}


@pytest.mark.parametrize(("slope", "most"), [(3, 1), (2.3, 7e5), (5.1, 0.013)])
def test_a_hockey_stick_collapses_in_one_event(slope, most):
    stock = model(F, initial=most, n=f"min({slope}*n, {most}) - (0.5 + F*fished)*n")
    found = run(stock, ALONG_F | {"between": [0, 6]})
    np.testing.assert_allclose(found.bifurcation_at, [slope - 0.5])


@pytest.mark.parametrize("seascape", [{"type": "zones"}, coast(10, 12), coast(10, 40)])
def test_a_hockey_stick_collapses_in_one_event_in_space(seascape):
    stock = model(F, initial=1, n="min(disperse(3*n, 1), 1) - (0.5 + F + 0.2*fished)*n")
    place = {"seascape": seascape, "reserves": {"fraction": 0.3}}
    found = run(stock, ALONG_F | {"between": [0, 6]}, **place)
    rare = {"type": "threshold", "event": "invasion", "of": "n", "vary": "F", "between": [0, 6]}
    np.testing.assert_allclose(found.bifurcation_at, [run(stock, rare, **place).threshold], 1e-6)


def web(count, seed):
    """Lotka-Volterra species with one stable state; fishing takes the first third of them."""
    rng = np.random.default_rng(seed)
    growth = rng.uniform(-0.2, 1, count).round(3)
    effects = rng.normal(0, 0.5 / count**0.5, (count, count)).round(3)
    np.fill_diagonal(effects, -1)
    fished = np.arange(count) < count / 3
    sums = ["+".join(f"({a})*n{j}" for j, a in enumerate(row)) for row in effects]
    rates = {f"n{i}": f"n{i}*({growth[i]} + {sums[i]} - {int(fished[i])}*F)" for i in range(count)}
    return model(F, **rates), growth, effects, fished


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "follow", "start"), [(20, None, 0), (6, "initial", 0.4), (25, None, 1)]
)
def test_a_web_is_followed_as_species_drop_out_and_enter(count, follow, start):
    community, growth, effects, fished = web(count, seed=count)
    found = run(
        community,
        ALONG_F | {"between": [0, 1], "follow": follow, "step": 0.3},
        parameters={"F": start},
    )
    assert ("`initial`" in found.warning.item()) == (follow is None)
    found = found.squeeze("branch")
    n, effort = found.density.values, found.varied.values
    assert (effort[0], effort[-1]) == (0, 1)
    assert (np.diff(effort) >= 0).all()
    # What is present is at rest, and what is absent cannot invade.
    per_capita = growth + n @ effects.T - np.outer(effort, fished)
    assert per_capita.max() < 1e-6
    assert np.abs(n * per_capita).max() < 1e-9
    changes = ((n[1:] > 0) != (n[:-1] > 0)).sum()
    assert found.bifurcation_kind.values.tolist() == ["transcritical"] * changes
    assert (found.stable == (found.mark == "")).all()


@pytest.mark.slow
def test_a_large_web_falls_back_to_the_state_that_it_reaches():
    study = yaml.safe_load((ROOT / "tests/references/food_web.yaml").read_text())
    found = run(**study).squeeze("branch")
    assert found.varied[[0, -1]].values.tolist() == [0, 1]
    reached = run(study["model"], parameters={"F": 1}).density.squeeze()
    np.testing.assert_allclose(found.density[-1], reached, atol=1e-9)
