"""How the densities in one cell respond to closing or opening it, with inflows held fixed.

A derivative misjudges closing a whole site: if fishing is three times natural mortality, closing
quadruples the density, where the derivative promises 75% more. With B and B' the cell's own block
of the Jacobian before and after, and df the change in its rates, its densities shift by d =
-inverse(B') df. To the rest of the seascape, that is like a change of -B d in those rates.
"""

from collections.abc import Sequence

import numpy as np

from notake.results import Array
from notake.systems.reverse_mode import Cellwise, ProtectionResponse
from notake.systems.system import System

_MOST_ROWS = 60  # the blocks are dense
_MOST_GAIN = 10  # protection alone never counts as cutting a state's losses by more than this
_SLIGHT = 1e-6  # a share of the change that is small enough for the response to be linear


class LocalResponse:
    """The response of every cell, each as if it alone changed.

    Args:
        y: the state, shape (states, cells), of which `rows` respond.
        change: in the protected share of each cell.
        growth: the eigenvalue at which `rows` grow; 0 at an equilibrium.

    Attributes:
        excess: over (rows, cells), by how much -B d exceeds the rates' linear change.
    """

    def __init__(
        self, system: System, y: Array, rows: Sequence[int], change: Array, growth: float = 0.0
    ) -> None:
        self._system, self._rows, self._y = system, list(rows), y
        self._protection, self.change = ProtectionResponse(system), change
        self._shift = np.zeros((len(rows), y.shape[1]))
        self.excess = np.zeros_like(self._shift)
        if not 0 < len(rows) <= _MOST_ROWS:
            return
        rates = Cellwise(system, system.equations.rates, y)
        forcing, linear = (self._changed(rates, y, share)[self._rows] for share in (1, _SLIGHT))
        before, after = self._blocks(growth)
        # Where a state does not limit itself, its response is beyond this estimate.
        limited = (np.einsum("cii->ci", before) < 0).all(axis=1) & (
            np.linalg.slogdet(after)[0] != 0
        )
        shift = -np.linalg.solve(after[limited], forcing.T[limited, :, None])
        self._shift[:, limited] = shift[..., 0].T
        self.excess[:, limited] = -(before[limited] @ shift)[..., 0].T - linear[:, limited]

    def _changed(self, local: Cellwise, y: Array, share: float) -> Array:
        """The change in a program's expressions for a share of the change, per unit of that."""
        fields = self._protection.changed_fields(local.program, share * self.change)
        return np.asarray(np.nan_to_num(local.held(y, fields) - local.held(y, {})) / share)

    def _blocks(self, growth: float) -> tuple[Array, Array]:
        """B and B', less the growth rate, each of shape (cells, rows, rows)."""
        system, count = self._system, len(self._rows)
        jacobian = system.dynamics.jacobian(self._y)
        derivatives = Cellwise(system, system.equations.derivatives.program, self._y)
        changes = self._changed(derivatives, self._y, 1)
        place = {row: k for k, row in enumerate(self._rows)}
        before, change = np.zeros((2, self._y.shape[1], count, count))
        for entry, (row, column) in enumerate(jacobian.structure.entries):
            if row in place and column in place:
                before[:, place[row], place[column]] = jacobian.values[entry]
                change[:, place[row], place[column]] = changes[entry]
        # Half the bound on diffusion's rates is what a cell loses to its neighbours.
        own = np.arange(count)
        before[:, own, own] -= growth + jacobian.structure.diffusion_speeds[self._rows] / 2
        after = before + change
        after[:, own, own] = np.minimum(after[:, own, own], before[:, own, own] / _MOST_GAIN)
        return before, after

    def catch_excess(self) -> Array:
        """How far the change in catch exceeds its linear estimate, shape (states, cells).

        The two differ because the new fishing rate acts on the shifted densities.
        """
        assert self._system.equations.harvests
        catches, shifted = (
            Cellwise(self._system, self._system.equations.harvests, self._y),
            self._y.copy(),
        )
        shifted[self._rows] = np.maximum(shifted[self._rows] + self._shift, 0)
        excess = self._changed(catches, shifted, 1) - self._changed(catches, self._y, _SLIGHT)
        return np.asarray(excess[: len(self._y)])
