"""Equilibria of a system with many classes, stable or not, by Newton's method from many starts.

A species' classes rise and fall together, so the starts differ only in each species' abundance.
Newton's method works on the rates divided by those abundances, which removes the roots where a
species is absent that would otherwise draw it in (deflation; Farrell et al. 2015).
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.level_set import LevelSet
from notake.solvers.linear import shifted_solver
from notake.solvers.newton import newton
from notake.solvers.roots import TooManyError

_MOST_SPECIES = 6  # every set of species is tried, so 2^6 sets at most
_DECADES = 3  # either side of the typical abundance
_FEW_CELLS = 4  # up to this, each cell has an abundance of its own, as zones may differ


def search_equilibria(
    dynamics: Dynamics,
    typical: Array,
    species: list[list[int]],
    starts: int,
    level: LevelSet | None = None,
) -> Array:
    """The non-negative equilibria that were found, shape (equilibria, states, cells).

    Args:
        typical: positive densities, shape (states, cells), which may be far off.
        species: the rows of each species. All may be absent, but no other state.
        starts: the number of Newton runs for each species of each set of species.
    """
    if len(species) > _MOST_SPECIES:
        raise TooManyError(
            f"{len(species)} species with classes can be combined in too many ways; use "
            "steady_state, or continuation with `follow: initial`"
        )
    roots: list[Array] = []
    for count in range(len(species) + 1):
        for present in combinations(species, count):
            base = typical.copy()
            base[[row for rows in species if rows not in present for row in rows]] = 0
            own: list[Array] = []
            for start in _starts(base, list(present), starts, own):
                root = _converge(dynamics, start, list(present), level)
                if root is not None and not any(_same(root, other, species) for other in roots):
                    roots.append(root)
                    own.append(root)
    return np.reshape(roots, (-1, *typical.shape))


def _starts(
    base: Array, present: list[list[int]], starts: int, found: list[Array]
) -> Iterator[Array]:
    """Every other start has the shape, over classes and cells, of a root already `found`."""
    rng, cells = np.random.default_rng(0), base.shape[1]
    count = starts * max(len(present), 1) if base.any() else 1
    for number in range(count):
        like_root = found and number % 2
        y = base * 1e-9 + found[rng.integers(len(found))] if like_root else base.copy()
        for rows in present or [list(range(len(y)))]:
            # Squaring keeps half of the starts within a quarter of the range.
            shift = rng.uniform(-1, 1, cells if cells <= _FEW_CELLS and number % 4 > 1 else 1)
            y[rows] *= 10 ** (_DECADES * shift * np.abs(shift))
        yield y


def _converge(
    dynamics: Dynamics, y: Array, present: list[list[int]], level: LevelSet | None
) -> Array | None:
    first = y.max(axis=1)
    for _ in range(40):
        rates, jacobian = dynamics.rates(y), dynamics.jacobian(y)
        if level:
            rates, jacobian = (
                rates + level.restoring(y),
                level.deflated(jacobian, y, for_newton=True),
            )
        if not rates.any():
            return y
        if not np.isfinite(rates).all():
            return None
        moving = np.flatnonzero(y.any(axis=1) | rates.any(axis=1)).tolist()
        step = np.zeros_like(y)
        try:
            solve = shifted_solver(jacobian.restricted(moving), tolerance=1e-8)
            step[moving] = solve(rates[moving].ravel()).reshape(len(moving), -1)
            if not np.isfinite(step).all():
                return None
            if (np.abs(step).max(axis=1) <= 1e-4 * _sizes(y, present)).all():
                root = newton(dynamics, y, _sizes(y, present), level=level)
                return None if root is None else _without_traces(dynamics, root.state, present)
            # Dividing each species' rates by its total changes the Jacobian by one rank for each.
            responses = np.zeros((len(present), *y.shape))
            for response, rows in zip(responses, present, strict=True):
                response[rows] = rates[rows] / y[rows].sum()
                response[moving] = solve(response[moving].ravel()).reshape(len(moving), -1)
            if present:
                totals = np.array([responses[:, rows].sum(axis=(1, 2)) for rows in present])
                changes = [step[rows].sum() for rows in present]
                amounts = np.linalg.solve(np.eye(len(present)) + totals, changes)
                step -= np.tensordot(amounts, responses, 1)
        except (UnsolvedError, np.linalg.LinAlgError):
            return None
        y = np.where(y + step > 0, y + step, 0.1 * y)
        if any(not 1e-9 < y[rows].max() / first[rows].max() < 1e9 for rows in present):
            return None
    return None


def _sizes(y: Array, species: list[list[int]]) -> Array:
    """For each row, the greatest density of its species, or else its own."""
    sizes: Array = y.max(axis=1)
    for rows in species:
        sizes[rows] = sizes[rows].max()
    return np.where(sizes > 0, sizes, 1.0)


def _without_traces(dynamics: Dynamics, y: Array, species: list[list[int]]) -> Array:
    """Where a species is absent from a zone, rounding leaves a trace of it."""
    cleaned = np.where(y < 1e-13 * _sizes(y, species)[:, None], 0.0, y)
    fed = (cleaned == 0) & (dynamics.rates(cleaned) != 0)
    return y if fed.any() else cleaned


def _same(a: Array, b: Array, species: list[list[int]]) -> bool:
    return bool((np.abs(a - b).max(axis=1) <= 1e-6 * _sizes(np.maximum(a, b), species)).all())
