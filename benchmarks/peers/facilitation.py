"""Baskett (2007), 100 years fished and 250 with a reserve, on 1,000 cells of 1 km."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import odeint

from notake.results import Array

CELLS = 1000
YEARS = np.arange(251.0)
DIFFUSION = np.pi / 4 * np.array([1, 100, 100])
INITIAL = np.array([2.5, 25 / 3, 0])
FLOOR = np.array([0, 0, 0.001])
PROTECTED = (np.abs(np.arange(CELLS) + 0.5 - 500) < 150).astype(float)
STUDY = {"model": "facilitation", "seascape": {"cells": CELLS}, "reserves": {"fraction": 0.3}}
ANALYSIS = {
    "type": "trajectory",
    "years_before": 100,
    "years": 250,
    "every": 1,
    "floor": {"L": 0.001},
}


def reactions(A: Array, U: Array, L: Array, harvest: Array) -> tuple[Array, Array, Array]:
    attack = 0.1 / (1 + 1e-9 * U)
    return (
        (10 - 10 / 3 * A - 0.2 * U) * A,
        (0.08 * A - attack * L - (0.1 + harvest)) * U,
        ((1 / 1.15 + 0.05 / 1.15 * A) * (0.3 + 0.1 * attack * U) - (0.35 + harvest)) * L,
    )


def with_lsoda(rtol: float = 1e-6) -> Array:
    """(time, state, cell). States are interleaved, so that the Jacobian has seven bands.

    `odeint` keeps its loop out of Python, which makes it faster than `solve_ivp` with LSODA.
    """
    spread = np.tile(DIFFUSION, CELLS)
    padded = np.empty(3 * CELLS + 6)

    def rates(y: Array, _: float, harvest: Array) -> Array:
        padded[3:-3], padded[:3], padded[-3:] = y, -y[:3], -y[-3:]
        out = spread * (padded[:-6] + padded[6:] - 2 * y)
        for state, change in enumerate(reactions(y[0::3], y[1::3], y[2::3], harvest)):
            out[state::3] += change
        return out

    def follow(y: Array, times: Array, harvest: Array) -> Array:
        return odeint(
            rates, y, times, (harvest,), ml=3, mu=3, rtol=rtol, atol=rtol / 1000, mxstep=10**6
        )

    fished = follow(np.tile(INITIAL, CELLS), np.array([0, 100.0]), np.full(CELLS, 0.1))[-1]
    states = follow(np.maximum(fished, np.tile(FLOOR, CELLS)), YEARS, 0.1 * (1 - PROTECTED))
    return states.reshape(len(YEARS), CELLS, 3).transpose(0, 2, 1)


def with_cvode(rtol: float = 1e-6) -> Callable[[], Array]:
    """Compiles the rates, and returns the run. States are interleaved, as for LSODA."""
    import numba
    from sksundae.cvode import CVODE

    local = numba.njit(reactions, inline="always")

    @numba.njit(fastmath=True, error_model="numpy")
    def rates(y, out, harvest):
        for cell in range(CELLS):
            i = 3 * cell
            changes = local(y[i], y[i + 1], y[i + 2], harvest[cell])
            for state in range(3):
                own = y[i + state]
                left = y[i + state - 3] if cell > 0 else -own
                right = y[i + state + 3] if cell < CELLS - 1 else -own
                out[i + state] = changes[state] + DIFFUSION[state] * (left + right - 2 * own)

    def follow(y: Array, times: Array, harvest: Array) -> Array:
        bands = {"linsolver": "band", "lband": 3, "uband": 3}
        solver = CVODE(
            lambda _, y, out: rates(y, out, harvest),
            rtol=rtol,
            atol=rtol / 1000,
            max_num_steps=10**6,
            **bands,
        )
        return solver.solve(times, y).y

    def run() -> Array:
        # Given just two times, it would return every step.
        fished = follow(np.tile(INITIAL, CELLS), np.array([0, 50, 100.0]), np.full(CELLS, 0.1))[-1]
        states = follow(np.maximum(fished, np.tile(FLOOR, CELLS)), YEARS, 0.1 * (1 - PROTECTED))
        return states.reshape(len(YEARS), CELLS, 3).transpose(0, 2, 1)

    return run


def with_py_pde(solver: str) -> Callable[[], Array]:
    """Compiles its steppers once, and returns the run. `solver` is one of py-pde's, or LSODA."""
    import numba
    import pde

    grid = pde.CartesianGrid([[0, CELLS]], CELLS)
    laplace = grid.make_operator("laplace", {"value": 0}, backend="numba")
    local = numba.njit(reactions)

    class Facilitation(pde.PDEBase):
        def __init__(self, harvest: Array) -> None:
            super().__init__()

            @numba.njit
            def rates(y, t):
                out = np.empty_like(y)
                changes = local(y[0], y[1], y[2], harvest)
                for state in range(3):
                    out[state] = changes[state] + DIFFUSION[state] * laplace(y[state])
                return out

            self.rates = rates

        def evolution_rate(self, state, t=0):
            rates = state.copy()
            rates.data = self.rates(state.data, t)
            return rates

        def make_evolution_rate(self, state, backend):
            return self.rates

    fields = pde.FieldCollection([pde.ScalarField(grid, value) for value in INITIAL])
    steppers = [
        pde.solvers.SolverBase.from_name(
            solver, Facilitation(harvest), backend="numba", adaptive=True, tolerance=1e-6
        ).make_stepper(fields, dt=1e-3)
        for harvest in (np.full(CELLS, 0.1), 0.1 * (1 - PROTECTED))
    ]

    def run() -> Array:
        fields.data = np.repeat(INITIAL[:, None], CELLS, axis=1)
        steppers[0](fields, 0.0, 100.0)
        fields.data = np.maximum(fields.data, FLOOR[:, None])
        states = [fields.data.copy()]
        for year in YEARS[:-1]:
            steppers[1](fields, year, year + 1)
            states.append(fields.data.copy())
        return np.array(states)

    return run
