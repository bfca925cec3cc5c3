"""Solves and eigenvalues with age classes, in continuous time and in yearly steps."""

import numpy as np
import pytest
from gelfand import growth_rate, log_radius
from scipy.optimize import brentq
from support import coast, model, problem

from notake.core import _core
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.heat import heat_operator
from notake.solvers.jacobian import Structure
from notake.solvers.linear import shifted_solver
from notake.solvers.operators import Identity, LineLaplacian, weighted_laplacian


def kernel(cells, **keys):
    found = problem(model(n="disperse(n, 1)"), seascape=coast(cells / 2, cells, **keys))
    return found.system.dynamics.structure.couplings[0]


def stock(ages, dispersal, *, yearly, diffusion=0.0, crowding=0.0, eggs=0.9, mature=2):
    """The rows are the ages; their sum, eggs and settlers; and each age after diffusing."""
    cells = dispersal.cells
    survival = 0.85 - 0.2 * (np.arange(cells) % 7 > 2)
    total, spawn, settlers = ages, ages + 1, ages + 2
    couplings, laplacian = [Identity(cells), Identity(cells), dispersal], None
    entries = {(settlers, spawn): 1.0}
    if diffusion:
        laplacian = LineLaplacian(cells, 0.5, absorbing=True)
    for age in range(ages):
        entries[total, age], entries[spawn, age] = 1.0, eggs * (age >= mature)
        entries[age, age], row = -1.0, age
        if yearly and diffusion:
            row = ages + len(couplings)
            couplings.append(heat_operator(laplacian, diffusion))
            entries[age, row] = 1.0
        entries[row, age - 1 if age else settlers] = survival
        entries[row, total] = -crowding * 0.7**age
    rates = [0.0 if yearly else diffusion] * ages
    structure = Structure(cells, list(entries), couplings, rates, laplacian, yearly)
    return structure.filled(np.array([value + np.zeros(cells) for value in entries.values()]))


KERNELS = {
    "local": lambda cells: Identity(cells),
    "laplace": kernel,
    "drift": lambda cells: kernel(cells, kernel="gaussian", drift=2),
    "laplace drift": lambda cells: kernel(cells, drift=-2.2),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("yearly", [False, True])
@pytest.mark.parametrize("diffusion", [0, 0.1])
@pytest.mark.parametrize(("ages", "cells", "crowding"), [(36, 7, 0), (36, 7, 1), (5, 50, 1)])
def test_against_dense_matrices(name, yearly, diffusion, ages, cells, crowding):
    found = stock(ages, KERNELS[name](cells), yearly=yearly, diffusion=diffusion, crowding=crowding)
    dense, identity = found.dense(), np.eye(found.size)
    expected = log_radius(dense + identity) if yearly else growth_rate(dense)
    # With crowding the edge of the spectrum is a cluster, which a drifting Laplace kernel blurs.
    blurred = name == "laplace drift" and crowding and not diffusion
    assert leading_eigenvalue(found).real == pytest.approx(expected, abs=1e-4 if blurred else 1e-6)
    target = np.random.default_rng(0).normal(size=found.size)
    for shift in (0.0, 2.0, 0.3 + 1j):
        expected = np.linalg.solve(shift * identity - dense, target)
        solution = shifted_solver(found, shift)(target)
        np.testing.assert_allclose(solution, expected, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize("yearly", [False, True])
def test_two_thousand_ages_obey_the_euler_lotka_equation(yearly):
    found, ages = stock(2000, Identity(1), yearly=yearly), np.arange(2, 2000)
    multiplier = brentq(lambda mu: 0.9 * ((0.85 / mu) ** (ages + 1)).sum() - 1, 0.86, 9, xtol=1e-14)
    expected = np.log(multiplier) if yearly else multiplier - 1
    assert leading_eigenvalue(found) == pytest.approx(expected, abs=1e-10)
    assert _core.ShiftedSolver(found.core).direct


@pytest.mark.parametrize("ages", [1, 3, 17, 300])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_stock_that_breeds_once_has_multipliers_of_equal_modulus(ages, sign):
    found = stock(ages, Identity(1), yearly=True, eggs=sign * 3.0, mature=ages - 1)
    expected = complex(np.log(0.85) + np.log(3) / ages, (sign < 0) * np.pi / ages)
    assert leading_eigenvalue(found) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("ages", [3, 40])
def test_a_stock_that_never_breeds_has_no_multiplier(ages):
    value = leading_eigenvalue(stock(ages, Identity(2), yearly=True, eggs=0.0))
    assert -np.inf < value.real < -100


@pytest.mark.parametrize("diagonal", [0.0, 1e-17])
def test_a_long_food_chain_with_zeros_on_its_diagonal(diagonal):
    links = [(s, s + k) for s in range(12) for k in (-1, 0, 1) if 0 <= s + k < 12]
    values = [[row - column or (diagonal if row else -1.0)] * 9 for row, column in links]
    found = Structure(9, links, [], [0.0] * 12).filled(np.array(values))
    target = np.linspace(1, 2, found.size)
    np.testing.assert_allclose(found @ shifted_solver(found)(target), -target, 1e-10)


def test_diffusion_that_varies_by_place_is_solved_directly():
    rates = np.array([1.0, 3, 0, 2] * 20)
    plain = LineLaplacian(80, 0.5, absorbing=True)
    varying = weighted_laplacian(plain, rates)
    matrix = varying.matrix.toarray() / 4
    np.testing.assert_allclose(matrix[:2, :3], [[-3.5, 1.5, 0], [1.5, -1.5, 0]])
    np.testing.assert_allclose(matrix.sum(axis=0)[1:-1], 0, atol=1e-14)
    links = [(0, 0), (0, 2), (1, 0), (1, 1), (2, 1)]
    structure = Structure(80, links, [kernel(80)], [0.3, 1], plain, laplacians=[None, varying])
    found = structure.filled(np.outer([-1, 1, 0.5, -0.4, 2], np.linspace(1, 2, 80)))
    assert _core.ShiftedSolver(found.core).direct
    target = np.linspace(1, 2, found.size)
    np.testing.assert_allclose(found @ shifted_solver(found)(target), -target, 1e-9)
    assert leading_eigenvalue(found) == pytest.approx(np.linalg.eigvals(found.dense()).real.max())
