"""The random numbers, and the mean, variance and correlations of noise."""

import tracemalloc

import numpy as np
import pytest
from chance import growing, risk, standard_noise
from scipy import stats
from scipy.io import savemat
from scipy.ndimage import gaussian_filter
from support import coast, run

import notake
from notake import InputError
from notake.core import _core
from notake.solvers.random_fields import exponential_field

MANY = 40_000
CLOSE = 4.5 / np.sqrt(MANY)  # standard errors of a mean or a correlation


def test_philox_gives_its_published_answers():
    """From the test vectors of Salmon et al. (2011)."""
    assert _core.philox(0, [0] * 4) == [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]
    assert _core.philox(2**64 - 1, [2**32 - 1] * 4) == [
        0x408F276D,
        0x41C83B0E,
        0xA20BC7C6,
        0x6D5451FD,
    ]


def test_normal_numbers_are_normal_and_depend_on_their_place_alone():
    numbers = _core.normals(7, 0, 50_000, 4)
    assert all(stats.kstest(column, "norm").pvalue > 1e-3 for column in numbers.T)
    np.testing.assert_allclose(np.corrcoef(numbers.T), np.eye(4), atol=CLOSE)
    np.testing.assert_array_equal(_core.normals(7, 123, 5, 9)[:, :4], numbers[123:128])


def test_noise_is_stationary_with_its_correlations_in_time_and_between_parameters():
    noise = {
        "a": {"sd": 0.6, "autocorrelation": 0.7, "correlation": {"b": -0.5}},
        "b": {"sd": 0.2, "autocorrelation": 0.3},
        "c": {"sd": 1.0, "autocorrelation": -0.4},
    }
    e = standard_noise(noise, range(-10, 11), MANY)[:, :, 0]
    np.testing.assert_allclose(e.mean(axis=-1), 0, atol=CLOSE)
    np.testing.assert_allclose(e.var(axis=-1), 1, atol=1.5 * CLOSE)
    np.testing.assert_allclose(np.exp(0.6 * e[0] - 0.18).mean(axis=-1), 1, atol=CLOSE)
    for own, lag_one in zip(e, (0.7, 0.3, -0.4), strict=True):
        for lag in (1, 3):
            found = (own[lag:] * own[:-lag]).mean(axis=-1)
            np.testing.assert_allclose(found, lag_one**lag, atol=1.3 * CLOSE)
    np.testing.assert_allclose((e[0] * e[1]).mean(axis=-1), -0.5, atol=1.2 * CLOSE)
    np.testing.assert_allclose((e[0, 1:] * e[1, :-1]).mean(axis=-1), -0.35, atol=1.2 * CLOSE)
    np.testing.assert_allclose((e[0] * e[2]).mean(axis=-1), 0, atol=CLOSE)


def test_a_years_noise_depends_on_no_other_year_or_noise_that_is_asked_for():
    a = {"sd": 0.5, "autocorrelation": 0.9}
    years = np.random.default_rng(0).permutation(np.arange(-40, 40))
    in_order = standard_noise({"a": a}, range(-40, 40), 8)[0]
    np.testing.assert_array_equal(
        standard_noise({"b": 1, "a": a}, years + 0.5, 16)[1, ..., :8], in_order[years + 40]
    )


def test_noise_along_a_coast_is_correlated_in_space_and_time_at_once():
    noise = {"a": {"sd": 0.5, "autocorrelation": 0.6, "distance": 3}}
    (e,) = standard_noise(noise, [7, 8], MANY // 4, seascape=coast(12, 12))
    expected = np.exp(-np.abs(np.subtract.outer(range(12), range(12))) / 3)
    np.testing.assert_allclose(e[0] @ e[0].T / (MANY // 4), expected, atol=3 * CLOSE)
    np.testing.assert_allclose(e[0] @ e[1].T / (MANY // 4), 0.6 * expected, atol=3 * CLOSE)


def crowded_corner(rng):
    points = rng.uniform(size=(500, 2)) ** 2
    points[1] = points[0]
    return points


def cells_among_islands(rng):
    return np.argwhere(gaussian_filter(rng.normal(size=(40, 40)), 2) > 0) / 40


def reefs(rng):
    spreads = rng.uniform(0.002, 0.04, (15, 1, 1))
    return (rng.uniform(size=(15, 1, 2)) + spreads * rng.normal(size=(15, 50, 2))).reshape(-1, 2)


@pytest.mark.parametrize("distance", [0.02, 0.2, 5])
@pytest.mark.parametrize("layout", [crowded_corner, cells_among_islands, reefs])
def test_a_field_on_a_plane_has_the_exponential_correlation(layout, distance):
    """The exact covariance of the sparse factor, from its answer to each independent number."""
    points = layout(np.random.default_rng(0))
    factor = exponential_field(points, distance)
    columns = [np.eye(len(points), 8, -first) for first in range(0, len(points), 8)]
    for eight in columns:
        factor.correlate(eight)
    root = np.hstack(columns)
    expected = np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / distance)
    np.testing.assert_allclose(root @ root.T, expected, atol=0.01)
    np.testing.assert_allclose((root**2).sum(axis=1), 1, atol=0.002)


@pytest.mark.slow
def test_noise_on_a_large_raster_builds_no_dense_matrix(tmp_path):
    savemat(tmp_path / "habitat.mat", {"share": np.ones((100, 200))})
    grid = {"type": "grid", "habitat": str(tmp_path / "habitat.mat"), "cell_size": 1}
    tracemalloc.start()
    found = run(
        growing(1),
        {"type": "trajectory", "years": 4},
        seascape=grid,
        noise={"g": {"sd": 0.5, "distance": 3}},
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 * 8 / 20
    e = np.diff(np.log(found.density.values[:, 0]), axis=0) / 0.5 + 0.25
    assert e.var() == pytest.approx(1, abs=0.08)
    assert (e[:, 4:, 3:] * e[:, :-4, :-3]).mean() == pytest.approx(np.exp(-5 / 3), abs=0.06)


def pair(between, a=0.0, b=0.0, **keys):
    first = {"sd": 1, "autocorrelation": a, "correlation": {"b": between}, **keys}
    return {"a": first, "b": {"sd": 1, "autocorrelation": b}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"noise": {"a": {"sd": -0.1}}}, "noise.a.sd: .* cannot be negative"),
        (
            {"noise": {"a": {"sd": 1, "autocorrelation": 1}}},
            "noise.a.autocorrelation: should be above -1",
        ),
        ({"noise": {"aa": 0.1}}, "noise.aa: unknown parameter .* did you mean 'a'"),
        (
            {"noise": {"a": {"sd": 1, "correlation": {"z": 0.5}}}},
            "noise.a.correlation.z: should be another",
        ),
        ({"noise": pair(1.2)}, "noise.a.correlation.b: .* from -1 to 1"),
        (
            {"noise": pair(0.9) | {"c": {"sd": 1, "correlation": {"a": 0.9, "b": -0.9}}}},
            "a, b, c are impossible together",
        ),
        ({"noise": pair(0.9, 0.9, -0.9)}, "impossible with autocorrelations"),
        ({"noise": pair(0.5, distance=3)}, "the same `distance`"),
        (
            {"noise": {"a": {"sd": 1, "distance": 3}}},
            "noise.a.distance: .* well-mixed seascape has no distances",
        ),
        (
            {"noise": {"a": 0.1}, "sweep": {"noise.a.sd": [0.1, -1]}},
            "sweep.noise.a.sd: .* negative",
        ),
        ({"events": {"e": {"at": 1, "survive": {"n": 1.5}}}}, "events.e.survive.n: .* from 0 to 1"),
        (
            {"events": {"e": {"at": 1, "survive": {"m": 0.5}}}},
            "events.e.survive: unknown state 'm'",
        ),
        ({"events": {"e": {"survive": {"n": 0.5}}}}, "events.e: should say when"),
        (
            {"events": {"e": {"rate": 1, "radius": 2, "survive": {"n": 0}}}},
            "events.e.radius: cannot apply",
        ),
    ],
)
def test_bad_input_gets_one_clear_message(keys, message):
    states = {"n": {"next": "a * b * c * n", "initial": 1}}
    with pytest.raises(InputError, match=message):
        run({"parameters": dict.fromkeys("abc", 1), "states": states}, risk(), **keys)


def test_noise_that_does_nothing_or_breaks_a_bound_is_pointed_out():
    model = growing() | {"parameters": {"g": {"value": 0.9, "max": 1}, "unused": 1}}
    with pytest.warns(UserWarning, match="noise") as caught:
        notake.run({"model": model, "analysis": risk(2), "noise": {"g": 0.1, "unused": 1}})
    said = " ".join(str(own.message) for own in caught)
    assert (
        f"over its max of 1 in {stats.norm.sf(np.log(1 / 0.9), -0.005, 0.1):.1%} of years" in said
    )
    assert "no equation uses unused" in said
