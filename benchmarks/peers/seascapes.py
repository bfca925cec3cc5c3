"""Steady states on a raster and on reefs, with SciPy: step, finish by Newton, find the eigenvalue.

Each is told what notake has to find out: how many years bring it near enough, and where to look for
the eigenvalue. It also steps a hundred times less accurately, and computes no diagnostics.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft, sparse
from scipy.integrate import BDF, RK45
from scipy.sparse.linalg import LinearOperator, eigs, eigsh, gmres, splu

from notake.results import Array
from notake.seascapes.places.movement import shares_in_cells

Answer = tuple[Array, float]  # densities (state, cell), and the leading eigenvalue's real part
_TOLERANCES = {"rtol": 1e-4, "atol": 1e-7}


def _factored(matrix: Any) -> Any:
    """In the order and with the options that we found fastest."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.01, 1, 4, options)


def _end_of(run: Any) -> Array:
    while run.status == "running":
        run.step()
    return np.asarray(run.y)


def _polished(y: Array, step: Callable[[Array], Array]) -> Array:
    for _ in range(30):
        y = y + (change := step(y))
        if np.abs(change).max() < 1e-10 * y.max():
            return y
    raise RuntimeError("Newton's method did not converge")


def _nearest_zero(factors: Any) -> float:
    """Given the factors of -J."""
    inverse = LinearOperator(factors.shape, factors.solve, dtype=float)
    return float((-1 / eigs(inverse, 1, ncv=12, tol=1e-8)[0][0]).real)


def _laplacian(sea: Array) -> Any:
    lines = [sparse.diags_array([np.ones(n - 1)] * 2, offsets=[-1, 1]) for n in sea.shape[::-1]]
    links = sparse.kronsum(*lines, "csr")[sea.ravel()][:, sea.ravel()]
    return links - sparse.diags_array(links.sum(axis=1))


def facilitation(sea: Array, protected: Array, years: float) -> Answer:
    """Backward differences with the exact sparse Jacobian."""
    harvest = 0.1 * ~protected[sea]
    moving = sparse.kron(sparse.diags_array(np.pi / 4 * np.array([1, 100, 100])), _laplacian(sea))
    moving = moving.tocsr()

    def parts(y: Array) -> tuple[Array, Array, Array, Array, Array, list[Array]]:
        A, U, L = y.reshape(3, -1)
        attack, settling = 0.1 / (1 + 1e-9 * U), (1 + 0.05 * A) / 1.15
        growth = [
            10 - 10 / 3 * A - 0.2 * U,
            0.08 * A - attack * L - 0.1 - harvest,
            settling * (0.3 + 0.1 * attack * U) - 0.35 - harvest,
        ]
        return A, U, L, attack, settling, growth

    def rates(_: float, y: Array) -> Array:
        return np.asarray(np.concatenate(parts(y)[-1]) * y + moving @ y)

    def jacobian(_: float, y: Array) -> Any:
        A, U, L, attack, settling, growth = parts(y)
        diagonals = [
            0.05 / 1.15 * (0.3 + 0.1 * attack * U) * L,
            np.concatenate([0.08 * U, 0.1 * attack * settling * L]),
            np.concatenate([growth[0] - 10 / 3 * A, *growth[1:]]),
            np.concatenate([-0.2 * A, -attack * U]),
        ]
        offsets = [k * len(A) for k in (-2, -1, 0, 1)]
        return (sparse.diags_array(diagonals, offsets=offsets) + moving).tocsc()

    start = np.repeat([2.5, 25 / 3, 0.5], len(harvest))
    run = BDF(rates, 0, start, years, jac=jacobian, **_TOLERANCES)
    run.lu = _factored
    near = _end_of(run)
    factors = _factored(-jacobian(0, near))
    y = _polished(near, lambda y: factors.solve(rates(0, y)))
    return y.reshape(3, -1), _nearest_zero(_factored(-jacobian(0, y)))


def colonization(sea: Array, protected: Array, years: float) -> Answer:
    """Explicit steps with FFTs. The species are then solved in turn, and each is symmetric."""
    sea, protected = (mask[:, sea.any(axis=0)] for mask in (sea, protected))
    edges = np.arange(-61.5, 62)  # 20 mean distances, beyond which 1e-16 of the larvae go
    shape = [fft.next_fast_len(side + 61, real=True) for side in sea.shape]
    spectrum = fft.rfft2(shares_in_cells("laplace", 3, edges, edges), shape)
    raster, places = np.zeros(shape), np.ravel_multi_index(np.nonzero(sea), shape)
    arrivals = places + 61 * shape[1] + 61
    births = np.array([0.18, 0.6, 2])
    deaths = 0.1 + np.outer([0.09, 0, 0], ~protected[sea])

    def spread(values: Array) -> Array:
        raster.ravel()[places] = values
        product = fft.rfft2(raster)
        product *= spectrum
        return np.asarray(fft.irfft2(product, shape, overwrite_x=True).ravel()[arrivals])

    def rates(_: float, y: Array) -> Array:
        p = y.reshape(3, -1)
        rain = np.array([spread(own) for own in births[:, None] * p])
        displaced = rain.cumsum(axis=0) - rain
        return np.asarray(rain * (1 - p.cumsum(axis=0)) - (deaths + displaced) * p).ravel()

    def settled(p: Array, birth: float, room: Array, loss: Array) -> tuple[Array, float]:
        def linear(apply: Callable[[Array], Array]) -> Any:
            return LinearOperator((len(p), len(p)), apply, dtype=float)

        def step(p: Array) -> Array:
            own = loss + (rain := birth * spread(p))
            operator = linear(lambda v: v - birth * (room - p) * spread(v) / own)
            target = (rain * (room - p) - loss * p) / own
            return np.asarray(gmres(operator, target, rtol=1e-4, restart=60)[0])

        p = _polished(p, step)
        own, both = loss + birth * spread(p), np.sqrt(birth * (room - p))
        shifted = linear(lambda v: both * spread(both * v) + (1 - own) * v)
        return p, float(eigsh(shifted, 1, which="LA", v0=np.ones(len(p)), tol=1e-8)[0][0] - 1)

    start = np.full(deaths.size, 0.1)
    p = _end_of(RK45(rates, 0, start, years, **_TOLERANCES)).reshape(3, -1)
    eigenvalues, displaced = np.zeros(3), np.zeros(len(places))
    for k in range(3):
        room = 1 - p[:k].sum(axis=0)
        p[k], eigenvalues[k] = settled(p[k], births[k], room, deaths[k] + displaced)
        displaced += births[k] * spread(p[k])
    return p, float(eigenvalues.max())


def prey_and_hunter(edges: Path, sites: int, years: float) -> Answer:
    """Reads the edge list. Backward differences, with GMRES in place of an LU."""
    source, destination, share = np.loadtxt(edges, delimiter=",").T
    ends = destination.astype(np.int32) - 1, source.astype(np.int32) - 1
    flows = sparse.csr_array((share, ends), (sites, sites))
    harvest = 0.3 * (np.arange(sites) % 3 > 0)

    def rates(_: float, y: Array) -> Array:
        prey, hunter = y.reshape(2, -1)
        return np.concatenate([
            flows @ (20 * prey) * (1 - prey) - (0.2 + 0.6 * hunter + harvest) * prey,
            flows @ (5 * prey * hunter) - (0.1 + 0.2 * hunter + harvest) * hunter,
        ])  # fmt: skip

    def jacobian(y: Array) -> Any:
        prey, hunter = y.reshape(2, -1)
        each = sparse.diags_array
        loss = flows @ (20 * prey) + 0.2 + 0.6 * hunter + harvest
        top = [each(20 - 20 * prey) @ flows - each(loss), each(-0.6 * prey)]
        bottom = [flows * (5 * hunter), flows * (5 * prey) - each(0.1 + 0.4 * hunter + harvest)]
        return sparse.block_array([top, bottom], format="csr")

    def iterated(matrix: Any, target: Array, rtol: float = 1e-2) -> Array:
        own = matrix.diagonal()
        scaled = LinearOperator(matrix.shape, lambda v: matrix @ v / own, dtype=float)
        return np.asarray(gmres(scaled, target / own, rtol=rtol, restart=100)[0])

    start = np.repeat([0.5, 0.1], sites)
    run = BDF(rates, 0, start, years, jac=lambda _, y: jacobian(y), **_TOLERANCES)
    run.lu, run.solve_lu = lambda matrix: matrix, iterated
    y = _polished(_end_of(run), lambda y: iterated(jacobian(y), -rates(0, y), 1e-4))
    return y.reshape(2, -1), _nearest_zero(_factored(-jacobian(y)))
