"""How weighted sums of a program's expressions respond to protection and density in every cell.

This is reverse-mode differentiation. With the results of its couplings held fixed, a program acts
on each cell alone, so one finite difference gives a derivative in all cells at once. The transposed
operators then carry the responses back through the couplings.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.operators import External, Mean, Operator
from notake.solvers.transposed import transposed_operator
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.bytecode import Program

# A relative step. Differences of second order then err by about 1e-8, and by 1e-12 in rounding.
_STEP = 1e-4


class Cellwise:
    """A program at the state `y`, as a function of each cell's fields, couplings and states."""

    def __init__(self, system: System, program: "Program", y: Array) -> None:
        self.system, self.program, self.y = system, program, y
        self.operators = [system.operator(coupling) for coupling in program.couplings]
        self.sources = self._run(y, {}, self.operators)[-len(self.operators) :]
        self.coupled = [
            op(source) for op, source in zip(self.operators, self.sources, strict=False)
        ]

    def _run(
        self, y: Array, fields: Mapping[str, Array], maps: Sequence[Callable[[Array], Array]]
    ) -> Array:
        """A row for each expression, and then one for what goes into each coupling."""
        sources = np.zeros((len(maps), y.shape[1]))

        def recording(k: int, source: Array) -> Array:
            sources[k] = source
            return maps[k](sources[k])

        operators: list[Operator] = [
            External(y.shape[1], partial(recording, k)) for k in range(len(maps))
        ]
        return np.vstack(
            [self.system.rebound(self.program, operators, fields).evaluate(y), sources]
        )

    def held(
        self, y: Array, fields: Mapping[str, Array], coupled: Sequence[Array] | None = None
    ) -> Array:
        """Evaluate with what arrives from other cells held as it was at `y`, or else as in
        `coupled`.

        There is a row for each expression, and then one for what goes into each coupling.
        """
        return self._run(y, fields, [partial(_given, values) for values in coupled or self.coupled])

    def by_coupling(self, k: int) -> Array:
        before, after = self.coupled[:k], self.coupled[k + 1 :]
        return _slope(lambda v: self.held(self.y, {}, [*before, v, *after]), self.coupled[k])

    def by_field(self, name: str) -> Array:
        # A share that is 1 may not be allowed to grow, as in sqrt(1 - protected).
        values = self.system.field(name)
        steps = np.where(values > 0.5, -_STEP, _STEP)
        return _slope(lambda v: self.held(self.y, {name: v}), values, steps)

    def by_state(self, row: int) -> Array:
        def with_row(values: Array) -> Array:
            y = self.y.copy()
            y[row] = values
            return self.held(y, {})

        return _slope(with_row, self.y[row])


def _given(values: Array, _: Array) -> Array:
    return values


def _slope(function: Callable[[Array], Array], at: Array, steps: Array | None = None) -> Array:
    """A derivative by second-order differences, one-sided since densities cannot go below 0."""
    if steps is None:
        steps = _STEP * (np.abs(at) + (1e-3 * np.abs(at).mean() or 1e-3))
    here, near, far = (function(at + count * steps) for count in range(3))
    return np.asarray((4 * (near - here) - (far - here)) / (2 * steps))


def pull_back(
    system: System, program: "Program", y: Array, weights: Array, rows: Sequence[int] = ()
) -> tuple[Array, Array]:
    """The derivatives of sum(weights * expressions), for several sets of weights.

    Args:
        y: the state, shape (states, cells).
        weights: shape (sets, expressions, cells).
        rows: the states to differentiate by.

    Returns:
        Those by the protected share of each cell, shape (sets, cells); and by the densities of
        `rows`, shape (sets, rows, cells).
    """
    local, protection = Cellwise(system, program, y), ProtectionResponse(system)
    sets, expressions, cells = weights.shape
    weights = np.concatenate([weights, np.zeros((sets, len(local.operators), cells))], axis=1)

    def response(slopes: Array) -> Array:
        used = weights.any(axis=(0, 2))
        return np.asarray(np.einsum("sec,ec->sc", weights[:, used], slopes[used]))

    by_protection = np.zeros((sets, cells))
    for k, operator in reversed(list(enumerate(local.operators))):
        worth, backwards = response(local.by_coupling(k)), transposed_operator(operator)
        weights[:, expressions + k] = [backwards(np.ascontiguousarray(row)) for row in worth]
        if isinstance(operator, Mean):  # the mean over a zone shifts as cells join the zone
            zone = partial(_mean_weights, program, k)
            by_protection += protection.through(zone, np.outer(worth.sum(1), local.sources[k]))
    for name in program.fields:
        field = partial(System.field, name=name)
        if protection.changes(field):
            by_protection += protection.through(field, response(local.by_field(name)))
    by_state = np.zeros((sets, len(rows), cells))
    for place, row in enumerate(rows):
        by_state[:, place] = response(local.by_state(row))
    if not (np.isfinite(by_protection).all() and np.isfinite(by_state).all()):
        raise UnsolvedError("the equations have no derivative there")
    return by_protection, by_state


def _mean_weights(program: "Program", k: int, system: System) -> Array:
    operator = system.operator(program.couplings[k])
    assert isinstance(operator, Mean)
    return operator.weights


class ProtectionResponse:
    """How a map, such as `fished`, follows from the protected shares p.

    In each cell it depends on that cell's share and on the mean share m . p, as when displaced
    effort moves. A change that keeps the mean reveals the first, and an even change their sum.
    """

    def __init__(self, system: System) -> None:
        self._system, seascape = system, system.seascape
        self._mean = mean = seascape.weights["mean"]
        largest = np.arange(len(mean)) == mean.argmax()
        # With a single cell of habitat, no change keeps the mean, and the two are one.
        alone = mean[largest].sum() > 1 - 1e-9
        self._uneven = np.where(largest, 1 if alone else 1 - 1 / mean.max(), 1.0)
        step = 0.1 * _STEP / np.abs(self._uneven).max()
        self._steps = 0.1 * _STEP, step
        self._systems = [
            [system.on(seascape.with_protection(seascape.protected + s * d)) for s in (-h, h)]
            for d, h in zip((1.0, self._uneven), self._steps, strict=True)
        ]

    def _slopes(self, values: Callable[[System], Array]) -> tuple[Array, Array]:
        even, uneven = (
            (values(after) - values(before)) / (2 * step)
            for (before, after), step in zip(self._systems, self._steps, strict=True)
        )
        return uneven / self._uneven, even - uneven / self._uneven

    def changes(self, values: Callable[[System], Array]) -> bool:
        return bool(np.any(self._slopes(values)))

    def through(self, values: Callable[[System], Array], worth: Array) -> Array:
        """From derivatives by the map's values, shape (sets, cells), to those by protection."""
        own, shared = self._slopes(values)
        return np.asarray(worth * own + np.outer(worth @ shared, self._mean))

    def changed_fields(self, program: "Program", change: Array) -> dict[str, Array]:
        """A program's fields, where each cell has the values that it would if it alone changed."""
        return {
            name: self._system.field(name)
            + change * self._slopes(partial(System.field, name=name))[0]
            for name in program.fields
        }
