import numpy as np
import pytest
from networks import radius, random_network
from scipy import sparse

from notake.solvers.perron import Perron


@pytest.mark.parametrize(("seed", "size"), [(0, 14), (1, 14), (2, 60), (3, 60), (4, 230), (6, 420)])
def test_radii_match_lapack_even_with_zero_weights(seed, size):
    matrix, _ = random_network(seed, size)
    weights = np.random.default_rng(seed).choice([0.1, 1], (4, size))
    weights[2] = weights[2] == 1
    weights[3] = 0
    expected = [radius(matrix * row) for row in weights]
    np.testing.assert_allclose(Perron(matrix).radii(weights), expected, rtol=1e-9)


@pytest.mark.parametrize("size", [150, 2000])
def test_a_long_current_whose_eigenvector_spans_hundreds_of_decades(size):
    chain = sparse.diags_array([[0.6] * (size - 1), [0.1] * (size - 1)], offsets=[-1, 1])
    assert Perron(chain).radius() == pytest.approx(
        2 * np.sqrt(0.06) * np.cos(np.pi / (size + 1)), rel=1e-11
    )


def test_a_ring_is_periodic_and_a_one_way_chain_has_no_root():
    weights = np.array([0.2, 0.5, 0.9, 0.4])
    ring = Perron(np.roll(np.diag(weights), 1, axis=0))
    assert ring.radius() == pytest.approx(weights.prod() ** 0.25, rel=1e-11)
    np.testing.assert_allclose(ring.shares(), 0.25)
    chain = Perron(np.eye(4, k=-1))
    assert chain.radius() == 0
    assert not chain.shares().any()


def test_near_equal_eigenvalues():
    gap, link = 1e-9, 1e-9
    perron = Perron([[1, link], [link, 1 - gap]])
    assert perron.radius() == pytest.approx(1 - gap / 2 + np.hypot(gap / 2, link), abs=2e-12)
    assert perron.shares()[0] == pytest.approx((1 + 1 / np.sqrt(5)) / 2, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_shares_are_elasticities(seed):
    matrix, _ = random_network(seed)
    nudged = [matrix * (1 + step * np.eye(14))[:, None, :] for step in (1e-5, -1e-5)]
    expected = np.log(radius(nudged[0]) / radius(nudged[1])) / 2e-5
    np.testing.assert_allclose(Perron(matrix).shares(), expected, atol=1e-7)


def test_tied_blocks_share_and_growth_feeds_only_what_is_downstream():
    matrix = np.diag([0.5, 2, 0.5, 2, 1]) + np.diag([1, 1, 0, 0], k=-1)
    assert Perron(matrix).shares().tolist() == [0, 0.5, 0, 0.5, 0]
    assert Perron(matrix).fed_by_growth().tolist() == [False, True, True, True, False]
