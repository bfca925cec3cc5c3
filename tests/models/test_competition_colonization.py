import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import laplace, norm
from support import SOLVED, assert_reference, reference_cases, run

MODEL = "competition_colonization"


@pytest.mark.parametrize("case", reference_cases(MODEL))
def test_reference(case):
    assert_reference(case)


@pytest.mark.parametrize("kernel", ["laplace", "gaussian"])
def test_second_order_convergence_in_space(kernel):
    result = run(
        MODEL,
        parameters={"H1": 0.09},
        seascape={"kernel": kernel},
        sweep={"seascape.cells": [200, 400, 800, 1600]},
    )
    changes = np.abs(result.mean_density.diff("seascape.cells")).max(["zone", "state"]).values
    np.testing.assert_allclose(np.log2(changes[:-1] / changes[1:]), 2, atol=0.05)


def test_far_from_the_ends_occupancy_is_that_of_the_mean_field():
    result = run(MODEL, seascape={"length": 400})
    p1 = 1 - 0.1 / 0.18
    p2 = 1 - p1 - (0.1 + 0.18 * p1) / 0.6
    p3 = 1 - p1 - p2 - (0.1 + 0.18 * p1 + 0.6 * p2) / 2
    np.testing.assert_allclose(result.density.isel(space=500), [p1, p2, p3], rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_matches_a_dense_scipy_solve(seed):
    rng = np.random.default_rng(seed)
    c, d = np.array([0.18, 0.6, 2]), rng.uniform(0.5, 3, 3)
    H = c * rng.uniform(0, 0.6, 3) * rng.integers(0, 2, 3)
    kernel, drift = ["laplace", "gaussian"][seed % 2], [0, 0, 0.3][seed % 3]
    outside = "uninhabitable" if seed % 5 == 0 else "fished"
    values = {f"{name}{i + 1}": v[i] for name, v in (("H", H), ("d", d)) for i in range(3)}
    result = run(
        MODEL,
        parameters=values | {"outside": outside},
        seascape={"cells": 90, "kernel": kernel, "drift": drift},
        reserves={"fraction": rng.uniform(0.1, 0.6), "count": int(rng.integers(1, 4))},
    )
    gap, half = result.space.values[:, None] - result.space.values, 20 / 90
    shapes = [
        laplace(drift, m) if kernel == "laplace" else norm(drift, m * np.sqrt(np.pi / 2)) for m in d
    ]
    K = np.array([shape.cdf(gap + half) - shape.cdf(gap - half) for shape in shapes])
    fished = 1 - result.protected.values
    room = 1 - fished * (outside == "uninhabitable")

    def rates(_, flat):
        p = flat.reshape(3, -1)
        rain = c[:, None] * np.einsum("sij,sj->si", K, p)
        loss = 0.1 + H[:, None] * fished + rain.cumsum(0) - rain
        return (rain * (room - p.cumsum(0)) - loss * p).ravel()

    end = solve_ivp(rates, (0, 1e5), np.tile(0.1 * room, 3), "LSODA", rtol=1e-9, atol=1e-30).y[
        :, -1
    ]
    assert result.status == SOLVED
    np.testing.assert_allclose(result.density.values.ravel(), end, atol=1e-7)
    assert (result.density >= 0).all()


def test_a_species_left_out_stays_out():
    result = run(MODEL, initial={"p2": 0})
    assert result.status == SOLVED
    assert (result.density.sel(state="p2") == 0).all()
    assert result.leading_eigenvalue < 0
