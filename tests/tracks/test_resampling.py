"""The interval of the leading eigenvalue, and the standard errors of entries."""

import numpy as np
import pytest
from scipy import sparse, stats

from notake.seascapes.tracks.counts import Tally
from notake.seascapes.tracks.resampling import leading_eigenvalue, resampled_shares
from notake.solvers.perron import Perron
from notake.solvers.similar_matrices import SimilarMatrices


def counts_of(sites, source, destination, survival):
    """From a value for each particle. Those with no survival are lost."""
    tally, year, settled = Tally(sites), np.zeros(len(source), int), survival > 0
    tally.add_releases(year, source)
    tally.add_settlers(*(values[settled] for values in (year, source, destination, survival)))
    return tally.counts()


def test_one_site_has_the_binomial_interval():
    home = np.zeros(400, int)
    counts = counts_of(1, home, home, 1.0 * (np.arange(400) < 100))
    found = leading_eigenvalue(counts)
    error = np.sqrt(0.25 * 0.75 / 400)
    assert found.value == 0.25 and counts.standard_errors == pytest.approx([error])
    # Three standard errors of such a quantile of 200 resamples.
    expected = stats.binom.ppf([0.025, 0.975], 400, 0.25) / 400
    assert [found.low, found.high] == pytest.approx(expected, abs=3 * 0.19 * error)


def test_resamples_vary_as_the_particles_do_when_survival_differs():
    random = np.random.default_rng(0)
    source, destination = random.integers(6, size=(2, 3000))
    survival = np.exp(-random.uniform(0, 6, 3000)) * (random.random(3000) < 0.8)
    counts = counts_of(6, source, destination, survival)
    errors = [
        stats.sem((survival * (destination == j))[source == i], ddof=0)
        for i, j in zip(counts.source, counts.destination, strict=True)
    ]
    np.testing.assert_allclose(counts.standard_errors, errors)
    scores = (np.array(list(resampled_shares(counts))) - counts.shares) / errors
    assert abs(scores.mean()) < 0.04 and scores.std() == pytest.approx(1, abs=0.03)


def test_the_interval_holds_the_true_eigenvalue_about_as_often_as_it_says():
    random = np.random.default_rng(1)
    chances = np.array([[0.3, 0.1, 0.05, 0.55], [0.2, 0.1, 0.1, 0.6], [0.05, 0.2, 0.2, 0.55]])
    truth = np.linalg.eigvals(chances[:, :3]).real.max() * (1 - np.exp(-2)) / 2
    held = 0
    for _ in range(20):
        fates = np.concatenate([random.choice(4, 300, p=row) for row in chances])
        survival = np.exp(-random.uniform(0, 2, 900)) * (fates < 3)
        found = leading_eigenvalue(counts_of(3, np.arange(900) // 300, fates, survival))
        held += found.low <= truth <= found.high
        assert found.high - found.low < 0.3 * truth
    assert held >= 16  # fewer would happen 3 times in 1,000


def coast(size):
    """Under a strong current, where plain Arnoldi iteration is far out."""
    return sparse.diags_array([0.5, 0.1, 0.01], offsets=[-1, 0, 1], shape=(size, size))


def ring(size):
    return sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size)


def scattered(size):
    return sparse.random_array((size, size), density=1.5 / size, rng=0) + sparse.eye_array(size) / 9


@pytest.mark.parametrize("size", [30, 150])
@pytest.mark.parametrize("network", [coast, ring, scattered])
def test_radii_of_similar_matrices_are_those_of_the_verified_method(network, size):
    random, matrix = np.random.default_rng(2), sparse.coo_array(network(size))
    similar = SimilarMatrices(matrix, Perron(matrix).radius())
    for numbers in (1000, 20, 3):
        other = matrix.copy()
        other.data *= random.poisson(numbers, matrix.nnz) / numbers
        assert similar.radius(other.data) == pytest.approx(
            Perron(other).radius(), rel=1e-4, abs=1e-9
        )
