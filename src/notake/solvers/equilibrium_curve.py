"""The equilibria of a system as one number p varies (see core/equilibrium_curve.hpp).

A point of the curve is a flattened state followed by p. A "member" is a part of the state that can
be present or absent as a whole. In a small system each density is a member. In a large one each
state is, and several classes may count as one.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from notake.core import _core
from notake.errors import UnsolvedError
from notake.results import Array, Indices
from notake.solvers.dynamics import Dynamics
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.jacobian import TRACE, Jacobian
from notake.solvers.level_set import LevelSet
from notake.solvers.linear import shifted_solver
from notake.solvers.roots import MOST_UNKNOWNS
from notake.solvers.spectra import spectra

# The conserved totals at each value of p.
Levels = Callable[[float], LevelSet | None]


class EquilibriumCurve:
    """The equations f(y, p) = 0 for p from `low` to `high`, as continuation needs them.

    Make one with `of_parameter` or `of_function`.
    """

    core: _core.EquilibriumCurve
    at: Callable[[float], Dynamics]  # valid until the curve is next used

    def __init__(
        self, dynamics: Dynamics, name: str, between: tuple[float, float], levels: Levels | None
    ) -> None:
        self.name, (self.low, self.high) = name, between
        self.levels, self.yearly = levels, dynamics.yearly
        self.shape = dynamics.structure.states, dynamics.structure.cells
        self.size = self.shape[0] * self.shape[1]
        self.small = self.size <= MOST_UNKNOWNS
        self.width = 1 if self.small else self.shape[1]
        self._member_of = np.arange(self.size // self.width)  # for each run of `width` unknowns
        self.members: list[int] = self._member_of.tolist()

    def join(self, parts: Indices) -> None:
        """In a large system, make one member of the rows that have the same number in `parts`."""
        if not self.small and parts.max() + 1 < len(parts):
            self._member_of, self.members = parts, list(range(parts.max() + 1))
            self.core.join_runs(parts.tolist())

    def _rows(self, members: Sequence[int]) -> list[int]:
        return np.flatnonzero(np.isin(self._member_of, members)).tolist()

    def _joined(self, values: Array) -> Array:
        """Sums along the last axis, from rows to members."""
        members = self.members
        if len(members) == len(self._member_of):
            return values
        return np.asarray(values @ (self._member_of[:, None] == members))

    @classmethod
    def of_parameter(
        cls,
        dynamics: Dynamics,
        index: int,
        name: str,
        between: tuple[float, float],
        levels: Levels | None = None,
    ) -> "EquilibriumCurve":
        """The curve when p is parameter number `index`.

        It changes `dynamics` in place as p moves.
        """
        curve = cls(dynamics, name, between, levels)
        # The core has set p by the time that it asks for a factorization.
        factor = None if curve.small else _factoring(lambda p: dynamics, levels)
        core = _core.EquilibriumCurve.of_parameter(dynamics.core, index, factor, *between)

        def at(p: float) -> Dynamics:
            core.move_to(p)
            return dynamics

        curve.core, curve.at = core, at
        curve._keep_totals()
        return curve

    @classmethod
    def of_function(
        cls,
        at: Callable[[float], Dynamics],
        name: str,
        between: tuple[float, float],
        rough: bool,
        levels: Levels | None = None,
    ) -> "EquilibriumCurve":
        """The curve when each p needs dynamics of its own, as a reserve's size does.

        Pass `rough` if p moves an edge across the cells, so that the curve has small kinks.
        """
        at = lru_cache(maxsize=4)(at)
        curve = cls(at(sum(between) / 2), name, between, levels)
        factor = None if curve.small else _factoring(at, levels)
        rough = rough and not curve.small
        curve.core = _core.EquilibriumCurve.of_function(
            lambda p: at(p).core, factor, *between, rough
        )
        curve.at = at
        curve._keep_totals()
        return curve

    def _keep_totals(self) -> None:
        levels, shape = self.levels, self.shape
        if levels is None:
            return

        def restoring(point: Array) -> Array:
            y, level = point[:-1].reshape(shape), levels(float(point[-1]))
            return level.restoring(y) if level else np.zeros(shape)

        if self.small:
            self.core.keep_to_level(levels)
        else:
            self.core.restore_by(restoring)

    def level(self, p: float) -> LevelSet | None:
        return self.levels(p) if self.levels else None

    def sizes(self, points: Array) -> Array:
        """The mean density of each member."""
        y = points[..., :-1]
        return (
            y if self.small else self._joined(y.reshape(*y.shape[:-1], *self.shape).mean(axis=-1))
        )

    def jacobian(self, point: Array) -> Jacobian:
        """The Jacobian at a point, without the zero eigenvalues that conserved totals give."""
        y, p = point[:-1].reshape(self.shape), float(point[-1])
        jacobian, level = self.at(p).jacobian(y), self.level(p)
        return level.deflated(jacobian, y) if level else jacobian

    def flat_steps(self, points: Array) -> np.ndarray:
        """For each step between the points, whether p stands still while densities change. That
        is a line of equilibria, as a hockey-stick curve has at its threshold."""
        p = points[:, -1]
        steps = np.abs(p[1:] - p[:-1])
        flat: np.ndarray = steps < 2e-9 * (self.high - self.low)  # as no relative change is above 1
        if not np.count_nonzero(flat):
            return flat
        unit = np.minimum(self.high - self.low, p[1:] if self.low > 0 else np.inf)
        sizes = self.sizes(points)
        larger = np.maximum(np.maximum(sizes[1:], sizes[:-1]), 0.02 * sizes.max(axis=0) + 1e-300)
        change = (np.abs(np.diff(sizes, axis=0)) / larger).max(axis=1)
        return np.asarray(steps < unit * (1e-9 * change + 1e-14))

    def feedback_groups(self, points: Array, members: Sequence[int]) -> list[list[int]]:
        """Sets of these members that act on one another somewhere among the points."""
        if self.small:
            strengths = np.abs(self.core.jacobians(points)).max(axis=0)
        else:
            some = points[:: max(1, len(points) // 4)]
            strengths = np.max([self.jacobian(point).strengths for point in some], axis=0)
            strengths = self._joined(self._joined(strengths).T).T
        acts = strengths[members][:, members] > TRACE
        return [[members[k] for k in group] for group in _core.feedback_groups(acts.tolist())]

    def spectra(self, points: Array, members: list[int]) -> tuple[np.ndarray, Array]:
        """For each point, the members' eigenvalues from the right (of a large system, only the
        first), and the size of a real part that is lost in rounding.

        Those of a yearly model are the logarithms of its multipliers.
        """
        if not self.small:
            jacobians = [self.jacobian(point).restricted(self._rows(members)) for point in points]
            leading = [[leading_eigenvalue(jacobian)] for jacobian in jacobians]
            return np.array(leading), 1e-11 * np.array(
                [max(j.speed, self.yearly) for j in jacobians]
            )
        blocks = self.core.jacobians(points)[:, members][:, :, members]
        if not np.isfinite(blocks).all():
            raise UnsolvedError("the Jacobian is not finite; look for a division by zero")
        return spectra_of(blocks, yearly=self.yearly)

    def null_vector(self, point: Array, members: list[int], scale: Array) -> Array:
        """The direction in which another branch leaves a point where the Jacobian is singular.

        Only the `members` change along it. `scale` is a typical size for each member.
        """
        vector = np.zeros((self.size // self.width, self.width))
        if self.small:
            block = self.core.jacobians(point)[0][members][:, members]
            values, vectors = np.linalg.eig(block)
            vector[members, 0] = vectors[:, np.argmin(np.abs(values))].real
        else:
            members, scale = self._rows(members), scale[self._member_of]
            jacobian = self.jacobian(point).restricted(members)
            solve = shifted_solver(jacobian, 1e-7 * jacobian.speed, 1e-6)
            part = np.repeat(scale[members], self.width)
            for _ in range(3):
                part = solve(part / np.abs(part).max())
            vector[members] = part.reshape(len(members), -1)
        relative = vector / scale[:, None]
        return np.append(vector / relative.flat[np.argmax(np.abs(relative))], 0.0)


def spectra_of(jacobians: Array, *, yearly: bool) -> tuple[np.ndarray, Array]:
    """For each of a stack of dense Jacobians, its eigenvalues from the right, and the size of a
    real part that is lost in rounding. Those of a yearly model are the logs of its multipliers."""
    values = spectra(jacobians + yearly * np.eye(jacobians.shape[-1]), yearly=yearly)
    noise = 1e-13 * np.abs(values - yearly).max(axis=1)
    if yearly:
        values = np.log(np.where(values == 0, 1e-300, values))
        noise += 1e-13
    return np.sort(values, axis=1)[:, ::-1], noise


def _factoring(
    at: Callable[[float], Dynamics], levels: Levels | None
) -> Callable[[Array], Callable[[Array], Array]]:
    """Absent states stay out of the linear system, so that rounding cannot revive them."""

    def factor(point: Array) -> Callable[[Array], Array]:
        dynamics = at(float(point[-1]))
        y = point[:-1].reshape(len(dynamics.names), -1)
        jacobian, rates = dynamics.jacobian(y), dynamics.rates(y)
        if levels and (level := levels(float(point[-1]))):
            jacobian = level.deflated(jacobian, y, for_newton=True)
        moving = np.flatnonzero(y.any(axis=1) | rates.any(axis=1)).tolist()
        try:
            inverse = shifted_solver(jacobian.restricted(moving)) if moving else None
        except UnsolvedError:
            return lambda b: b * np.nan

        def solve(b: Array) -> Array:
            x = np.zeros_like(y)
            try:
                if inverse:
                    x[moving] = -inverse(b.reshape(y.shape)[moving].ravel()).reshape(-1, y.shape[1])
            except UnsolvedError:
                x[:] = np.nan
            return x

        return solve

    return factor
