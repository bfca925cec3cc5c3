import numpy as np
import pytest
from networks import subsets_within

from notake.solvers.subsets.budget import Budget
from notake.solvers.subsets.ledger import Ledger, undominated
from notake.solvers.subsets.search import Search


def test_every_subset_that_fits_is_listed_once():
    costs = np.array([0, 1, 2.5, 0.7, 4, 1, 9])
    found = Budget(costs, 4.6).every_subset(1000)
    assert sorted(found.tolist()) == sorted(subsets_within(costs, 4.6).tolist())
    assert Budget(costs, 4.6).every_subset(len(found) - 1) is None


def test_filling_passes_over_what_does_not_fit():
    assert Budget(np.array([3.0, 3, 1, 2]), 4).filled(np.arange(4)).tolist() == [1, 0, 1, 0]


def test_undominated_points():
    first, second = np.array([[1, 2, 2, 3, np.nan, 0], [5, 4, 3, 1, 9, 5]])
    assert undominated(first, second).tolist() == [0, 1, 3]


@pytest.mark.parametrize("seed", range(6))
def test_a_quadratic_knapsack_is_solved_from_a_tenth_of_its_subsets(seed):
    rng = np.random.default_rng(seed)
    costs, pairs = rng.uniform(0.5, 2, 16), rng.normal(0.1, 1, (16, 16))

    def measure(subsets):
        return ((subsets @ pairs) * subsets).sum(axis=1, keepdims=True)

    ledger = Ledger(measure, Budget(costs, costs.sum() / 2))
    Search(ledger, lambda m: m[..., 0], 1000, rng).construct()
    Search(ledger, lambda m: m[..., 0], 2500, rng).improve(np.zeros((1, 16), dtype=bool))
    every = subsets_within(costs, costs.sum() / 2)
    assert len(ledger) < 0.11 * len(every)
    assert ledger.measures().max() == pytest.approx(measure(every).max(), rel=1e-12)
