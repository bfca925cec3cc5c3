"""Lotka-Volterra predators and prey for 20 years, over a grid of two parameters."""

import os
from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp

from notake.results import Array

YEARS = np.arange(21.0)
START = (30.0, 4.0)
PREDATION, CONVERSION = 0.028, 0.024
GROWTH, DEATH = np.linspace(0.4, 1.2, 200), np.linspace(0.4, 1.2, 100)
# A row of growth and death for each point, in the order of the sweep.
POINTS = np.stack(np.meshgrid(GROWTH, DEATH, indexing="ij"), axis=-1).reshape(-1, 2)
STUDY = {
    "model": {
        "parameters": {"a": 0.55, "b": PREDATION, "c": 0.8, "d": CONVERSION},
        "states": {
            "u": {"rate": "(a - b * v) * u", "initial": START[0]},
            "v": {"rate": "(d * u - c) * v", "initial": START[1]},
        },
    },
    "sweep": {"a": GROWTH, "c": DEATH},
}
ANALYSIS = {"type": "trajectory", "years": YEARS[-1], "every": 1}


def rates(_: float, y: tuple, point: tuple) -> tuple:
    (u, v), (growth, death) = y, point
    return (growth - PREDATION * v) * u, (CONVERSION * u - death) * v


def reference(points: Array) -> Array:
    """(point, time, state), far more accurate than any contestant."""

    def together(time: float, y: Array) -> Array:
        return np.concatenate(rates(time, y.reshape(2, -1), points.T))

    start = np.repeat(START, len(points))
    found = solve_ivp(together, YEARS[[0, -1]], start, "DOP853", YEARS, rtol=1e-13, atol=1e-13)
    return found.y.reshape(2, len(points), -1).transpose(1, 2, 0)


def with_diffrax(method: str, batch: int) -> Callable[[], Array]:
    """A run of all the points under `jit`, with `vmap` over `batch` of them at a time.

    Small batches stay in the cache, and wait less for their slowest point.
    """
    os.environ["JAX_PLATFORMS"] = "cpu"
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)

    def follow(point: tuple) -> jax.Array:
        solution = diffrax.diffeqsolve(
            diffrax.ODETerm(rates),
            getattr(diffrax, method)(),
            YEARS[0],
            YEARS[-1],
            None,
            START,
            point,
            saveat=diffrax.SaveAt(ts=YEARS),
            stepsize_controller=diffrax.PIDController(rtol=1e-6, atol=1e-9),
            adjoint=diffrax.ForwardMode(),  # keeps no checkpoints for gradients
            throw=False,
        )
        return jax.numpy.stack(solution.ys, axis=-1)

    run = jax.jit(lambda points: jax.lax.map(follow, points, batch_size=batch))
    points = tuple(map(jax.numpy.asarray, POINTS.T))
    return lambda: np.asarray(run(points))
