"""A quick set of generated studies. `python -m tests.generated FIRST:END` runs any others."""

import pytest

from generated.net import CHECKS, draw, try_seed

# A seed, its check, and the features that matter in it. Most are of kinds that have found a fault.
STUDIES = [
    (109, "trajectory", "short season, fleets"),
    (7, "trajectory", "ages, mid-year spawning, fleets"),
    (225, "trajectory", "yearly, unwritten fleets, trawled coral"),
    (302, "trajectory", "rates, unwritten fleets, harvest in weight"),
    (175, "trajectory", "age_structured, M by class"),
    (246, "trajectory", "yearly, sites"),
    (2271, "trajectory", "recruits at mid year, own fishing"),
    (212, "recovery", "yearly, rotation of opening, fleets"),
    (590, "recovery", "season of opening, well_mixed"),
    (291, "discounted_profit", "yearly, fleets, zones"),
    (15, "risk_by_replay", "yearly, two fleets"),
    (231, "moments", "yearly, sites"),
    (3112, "faint_noise", "competing classes, predator"),
    (5057, "faint_noise", "two sexes, unwritten fleets, plankton"),
    (275, "random_events", "yearly"),
    (217, "steady_state", "short season, season of opening, zones"),
    (57, "steady_state", "yearly, unwritten fleets, harvest in weight"),
    (103, "responsive_fleet", "coast, yearly"),
    (416, "invasion_threshold", "sex change"),
    (8564, "invasion_threshold", "delay difference, plankton, rotation of opening"),
    (672, "invasion_threshold", "two stages, season of spawning, short season"),
    (227, "catch_threshold", "yearly, repeating series"),
    (1, "least_protection", "declared species"),
    (149, "least_protection", "lagged recruitment"),
    (876, "msy", "F by class, own fishing, yearly"),
    (49, "msy", "delay difference, rotation of opening, own fishing"),
    (1334, "msy", "both fisheries, displaced effort, yearly"),
    (568, "msy", "competitor, own fishing, season of opening, well_mixed"),
    (1174, "plans", "sex change, zones"),
]


def seed_like(seed, check, features):
    """This seed, or the next that is like it once the generator has changed."""
    for later in range(seed, seed + 100_000):
        case, drawn = draw(later)
        if drawn.run.__name__ == check and features <= case.features:
            return later
    pytest.fail(f"{check} is not drawn with {features} any more")


@pytest.mark.parametrize(("seed", "check", "features"), STUDIES)
def test_notake_agrees_with_the_reference(seed, check, features, tmp_path):
    seed = seed_like(seed, check, set(features.split(", ")))
    trial = try_seed(seed, tmp_path)
    assert not trial.undecided
    assert not trial.differences, f"see python -m tests.generated {seed} --keep DIR"
    assert trial.comparisons.total() > trial.comparisons["answer"]


def test_the_quick_set_has_every_check():
    assert {check for _, check, _ in STUDIES} == {check.run.__name__ for check in CHECKS}
