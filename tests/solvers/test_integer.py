"""The integer program against every subset, in exact arithmetic, on sizes far apart."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array

from notake.solvers.subsets.boundary import Boundary
from notake.solvers.subsets.constraints import Constraints
from notake.solvers.subsets.integer import cheapest

ITEMS = 10
EVERY = (np.arange(2**ITEMS)[:, None] >> np.arange(ITEMS)) & 1 == 1


def sizes(rng, shape):
    """Ordinary numbers: as they are, with a few huge, in other units, or spread over 15 orders."""
    ordinary = rng.integers(1, 20, shape).astype(float)
    huge = np.where(rng.random(shape) < rng.choice([0.15, 0.6]), 10.0 ** rng.integers(6, 16), 0)
    spread = 10 ** rng.uniform(-6, 9, shape)
    kinds = ordinary, np.maximum(ordinary, huge), ordinary * 10.0 ** rng.integers(-9, 12), spread
    return kinds[rng.integers(4)]


def random_problem(seed):
    rng = np.random.default_rng(seed)
    costs, amounts = sizes(rng, ITEMS), sizes(rng, (ITEMS, 3)) * (rng.random((ITEMS, 3)) < 0.7)
    needed = amounts.sum(axis=0) * rng.choice([0.1, 0.3, 0.5, 1], 3, p=[0.3, 0.3, 0.3, 0.1])
    needed = np.minimum(needed, needed.max() * 10.0 ** -rng.choice([0, 0, 9])) * (1 - 1e-9)
    pairs = np.array([(i, j) for i in range(ITEMS) for j in (i + 1, i + 3) if j < ITEMS])
    edges = np.split(sizes(rng, len(pairs) + 2 * ITEMS), [len(pairs), len(pairs) + ITEMS])
    boundary = Boundary(pairs, edges[0], edges[1], edges[2] * (rng.random(ITEMS) < 0.2))
    amounts = csr_array(np.minimum(amounts, 1.000001 * needed))
    enough = EVERY[(EVERY @ amounts >= needed).all(axis=1)]
    limits = [
        np.quantile(values, 0.2, method="lower") * (1 + 1e-9) if rng.random() < 0.3 else np.inf
        for values in (enough @ costs, boundary.length(enough))
    ]
    weight = rng.choice([0, 0, 1, 1e-9, 1e9])
    return Constraints(costs, limits[0], amounts, needed, boundary, limits[1]), weight


def check(seed):
    constraints, weight = random_problem(seed)
    fitting = EVERY[constraints.fits(EVERY)]
    start = fitting[-1] if len(fitting) and seed % 2 else None
    found = cheapest(constraints, constraints.costs, weight, start=start)
    if not len(fitting):
        assert found.subset is None
        return

    def value(subsets):
        return subsets @ constraints.costs + weight * constraints.boundary.length(subsets)

    least = value(fitting).min()
    assert constraints.fits(found.subset)
    assert value(found.subset) == pytest.approx(least, rel=1e-9, abs=0)
    assert found.bound == pytest.approx(least, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_the_plan_and_the_bound_are_right(seed):
    check(seed)


@pytest.mark.parametrize("seed", range(12))
def test_nothing_is_wasted_beside_dear_items_that_must_be_chosen(seed):
    rng = np.random.default_rng(seed)
    costs = np.append([10.0 ** rng.integers(9, 17)] * 3, rng.integers(1, 20, ITEMS - 3))
    amounts = np.column_stack([np.arange(ITEMS) < 3, rng.integers(0, 9, (ITEMS, 2))])
    needed = np.append(1, 0.4 * amounts.sum(axis=0)[1:])
    constraints = Constraints(costs, np.inf, csr_array(1.0 * amounts), needed, Boundary.none(ITEMS))

    def exact(subset):
        return sum(map(Fraction, costs[subset]))

    found = cheapest(constraints, costs, start=EVERY[-1])
    assert exact(found.subset) == min(map(exact, EVERY[constraints.fits(EVERY)]))
