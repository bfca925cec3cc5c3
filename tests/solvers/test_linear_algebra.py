"""Structured solves and eigenvalues, against dense LAPACK."""

import numpy as np
import pytest
from support import coast, model, problem

from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.linear import shifted_solver

GROWTH = "n * (1 - n / 4) - n * p / (1 + n) - 0.3 * fished * n"
MODELS = {
    "dispersal": model(n="disperse(n, 1.5) * (1 - n) - (0.2 + fished) * n"),
    "diffusion": model(n="n * (1 - n) - fished * n", diffusion=0.3),
    "predation": model(n=GROWTH, p="p * (n / (1 + n) - 0.5)", diffusion={"n": 0.01, "p": 0.2}),
    "mixed": model(n=GROWTH, p="disperse(p * n / (1 + n), 1) - 0.5 * p", diffusion={"n": 0.05}),
    "larvae only": model(n=GROWTH, p="disperse(p * n / (1 + n), 1) - 0.5 * p"),
    "fast and slow": model(
        a="a * (10 - 10 * a - n)", n="n * (a - p)", p="p * (n - 0.5 - 0.1 * fished)", diffusion=0.1
    ),
    "nested": model(n="disperse(n / (1 + mean(n)), 1) - (0.2 + fished) * n", diffusion=0.01),
    "local": model(n=GROWTH, p="p * (n - 0.5)"),
    "five": model(
        **{f"s{i}": f"s{i} * (1 - s{i} - 1.5 * s{(i + 1) % 5} - fished)" for i in range(5)},
        diffusion=1,
    ),
}


def jacobian(name, cells, seed, **seascape):
    system = problem(
        MODELS[name], seascape=coast(30, cells, **seascape), reserves={"fraction": 0.3, "count": 2}
    ).system
    rng = np.random.default_rng(seed)
    waves = np.sin(np.outer(rng.uniform(0, 0.5, len(system.states)), system.seascape.field("x")))
    return system.dynamics.jacobian(rng.uniform(0.4, 1, (len(waves), 1)) + 0.2 * waves)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("cells", [1, 2, 3, 60, 61])
@pytest.mark.parametrize("kernel", ["laplace", "gaussian"])
def test_shifted_solves(name, cells, kernel):
    found = jacobian(name, cells, cells, kernel=kernel)
    target = np.random.default_rng(1).normal(size=found.size)
    for shift in (0.0, 3.0, 0.3 + 0.7j):
        expected = np.linalg.solve(shift * np.eye(found.size) - found.dense(), target)
        solution = shifted_solver(found, shift)(target)
        np.testing.assert_allclose(solution, expected, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    ("seed", "seascape"), [(0, {}), (1, {"ends": "reflecting"}), (2, {"kernel": "gaussian"})]
)
def test_leading_eigenvalue(name, seed, seascape):
    found = jacobian(name, 260 // len(MODELS[name]["states"]) + 30, seed, **seascape)
    expected = np.linalg.eigvals(found.dense()).real.max()
    assert leading_eigenvalue(found).real == pytest.approx(expected, abs=1e-7)


def test_a_fine_grid_has_the_eigenvalue_of_the_continuous_problem():
    system = problem(model(n="0.5 * n", diffusion=2), seascape=coast(10, 100_000)).system
    eigenvalue = leading_eigenvalue(system.dynamics.jacobian(system.initial))
    assert eigenvalue.real == pytest.approx(0.5 - 2 * (np.pi / 10) ** 2, abs=1e-6)
