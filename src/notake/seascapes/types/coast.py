"""A straight coast of equal cells. Larvae that pass an end are lost."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake import limits
from notake.errors import InputError
from notake.results import Array, Variable
from notake.seascapes.kernels import Kernel, mean_distance, shares_between, shares_from_whole_cell
from notake.seascapes.seascape import Dispersal, Reserves, Seascape, SeascapeSpec
from notake.solvers import operators
from notake.solvers.kernel_operators import LineKernel
from notake.spec import Count, Fraction, NonNegative, Number, Positive

_LEAST_CELLS_PER_DISTANCE = 2  # with fewer in a mean dispersal distance, a warning is given
_LEAST_CELLS_PER_RESERVE = 4  # likewise in a reserve, or in the gap between two
_NEGLIGIBLE_SHARE = 1e-18  # of the larvae: it is lost in rounding beside the rest
# Factoring a drifting Laplace kernel costs more the more cells it drifts. Beyond so many, a yearly
# model does better to iterate with a table of its shares, if that table is too wide to be factored.
_MOST_FACTORED_SHIFT = 4


class CoastReserves(Reserves):
    """Reserves along a coast: equal and evenly spaced, or at listed intervals."""

    alternatives = ({"fraction", "count"}, {"intervals"})

    fraction: Fraction = 0
    """The share of the coast in reserves."""
    count: Annotated[Count, Field(le=limits.CELLS)] = 1
    """The number of equal reserves, each centred in its own equal stretch of coast."""
    intervals: list[tuple[NonNegative, NonNegative]] | None = None
    """Instead of those two: the start and end of each reserve, measured from the coast's start."""

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        if self.intervals is None:
            return self
        if self.fraction or self.count > 1:
            raise ValueError("give either intervals, or fraction and count")
        for start, end in self.intervals:
            if start >= end:
                raise InputError(f"[{start:g}, {end:g}] should rise", key="intervals")
        for (_, end), (start, _) in pairwise(sorted(self.intervals)):
            if start < end:
                raise InputError(f"two overlap at {start:g}; merge them", key="intervals")
        return self

    def bounds(self, length: float) -> Array:
        """A row of start and end for each reserve, in order."""
        if self.intervals is not None:
            return np.array(sorted(self.intervals)).reshape(-1, 2)
        centres = np.arange(self.count if self.fraction else 0)[:, None] + 0.5
        return (centres + np.array([-0.5, 0.5]) * self.fraction) * length / self.count


class CoastSpec(SeascapeSpec):
    """A straight coast of equal cells. Larvae that pass an end are lost."""

    reserves_spec = CoastReserves

    type: Literal["coast"]
    length: Positive
    cells: Annotated[Count, Field(le=limits.CELLS)] = 1000
    units: str = "km"
    """The unit of length, which labels results."""
    ends: Literal["absorbing", "reflecting"] = "absorbing"
    """What becomes of diffusing adults that reach an end."""
    kernel: Kernel = "laplace"
    """The shape of larval dispersal: `laplace`, `gaussian`, or a table."""
    drift: Number = 0
    """How far the current shifts every kernel along the coast."""

    def build(self, reserves: CoastReserves) -> "Coast":
        return Coast(self, reserves)


class Coast(Seascape):
    """A line of equal cells, each `width` long. `bounds` holds each reserve's start and end."""

    name = "coast"

    def __init__(self, spec: CoastSpec, reserves: CoastReserves) -> None:
        self.spec, self.width = spec, spec.length / spec.cells
        self.bounds = reserves.bounds(spec.length)
        if self.bounds.size and self.bounds[-1, 1] > spec.length * (1 + 1e-12):
            raise InputError(
                f"is {spec.length:g}, but reserves.intervals reach {self.bounds[-1, 1]:g}; "
                "keep reserves on the coast",
                key="length",
            )
        protected = _covered_share(self.bounds / self.width, spec.cells)
        super().__init__(np.full(spec.cells, self.width), protected, reserves)

    @property
    def _plain_laplace(self) -> bool:
        return self.spec.kernel == "laplace" and not self.spec.drift

    @property
    def work(self) -> float:
        return self.cells * (1 if self._plain_laplace else 15)

    def field(self, name: str) -> Array:
        return (
            np.arange(0.5, self.cells, dtype=float) * self.width
            if name == "x"
            else super().field(name)
        )

    def coords(self) -> dict[str, Variable]:
        x = Variable.of(self.dims, self.field("x"), "position along the coast", self.spec.units)
        return {"space": x}

    def dispersal(self, use: Dispersal) -> operators.Operator:
        spec, n = self.spec, self.cells
        distance = mean_distance(spec.kernel, use.distance)
        laplace = operators.Laplace(n, self.width, distance, whole_cell=use.from_whole_cell)
        if self._plain_laplace:
            return laplace
        shares = shares_from_whole_cell if use.from_whole_cell else shares_between
        shift = float(np.clip(spec.drift / self.width, -1e15, 1e15))
        if spec.kernel != "laplace" or (use.from_whole_cell and abs(shift) > _MOST_FACTORED_SHIFT):
            edges = np.arange(0.5 - n, n, dtype=float) * self.width - spec.drift
            table = self._tabulated(shares(spec.kernel, distance, edges), laplace)
            if spec.kernel != "laplace" or not table.exact:
                return table
        # The peak falls in one cell or, as larvae leave from all over theirs, in two.
        first, count = (int(shift // 1), 2) if use.from_whole_cell else (round(shift), 1)
        edges = (first + np.arange(-1.5, count + 1)) * self.width - spec.drift
        around_peak = shares(spec.kernel, distance, edges)
        return operators.ShiftedLaplace(first, around_peak, laplace.core.decay, np.zeros(n))

    def _tabulated(self, weights: Array, resembles: operators.Operator) -> LineKernel:
        """The kernel with these shares, for every displacement that the coast has room for."""
        n = self.cells
        drifts = bool(self.spec.drift) or not np.allclose(weights, weights[::-1], 1e-9, 1e-15)
        # The few larvae that go upstream decide persistence, so a share also counts by its
        # geometric mean with that of the way back.
        matters = np.maximum(weights, np.sqrt(weights * weights[::-1])) > _NEGLIGIBLE_SHARE
        reach = np.abs(np.flatnonzero(matters) - (n - 1)).max(initial=0)
        kept = (weights * matters)[n - 1 - reach : n + reach]
        return LineKernel(n, kept, resembles, drifts=drifts)

    def laplacian(self) -> operators.Operator:
        absorbing = self.spec.ends == "absorbing"
        return operators.LineLaplacian(self.cells, self.width, absorbing=absorbing)

    def resolution_warnings(self, dispersals: Sequence[Dispersal]) -> list[str]:
        distances = np.array([mean_distance(self.spec.kernel, use.distance) for use in dispersals])
        stretches = np.diff(self.bounds.ravel())
        features = {
            "the dispersal kernel's mean distance": (distances, _LEAST_CELLS_PER_DISTANCE),
            "a reserve": (stretches[::2], _LEAST_CELLS_PER_RESERVE),
            "the gap between reserves": (stretches[1::2], _LEAST_CELLS_PER_RESERVE),
        }
        warnings = []
        for feature, (sizes, least) in features.items():
            smallest = sizes[sizes > 1e-12 * self.spec.length].min(initial=np.inf)
            if smallest < least * self.width * (1 - 1e-9):
                enough = np.ceil(least * self.spec.length / smallest - 1e-6)
                warnings.append(
                    f"the grid is too coarse for {feature}, which spans fewer than {least} cells; "
                    f"set seascape.cells to {enough:.0f} or more"
                )
        return warnings


def _covered_share(bounds: Array, cells: int) -> Array:
    """The share of each unit cell that the intervals cover."""
    if not bounds.size:
        return np.zeros(cells)
    lengths = np.diff(bounds.ravel(), prepend=0.0)
    lengths[::2] = 0
    covered = np.interp(np.arange(cells + 1), bounds.ravel(), np.cumsum(lengths))
    share = np.diff(covered)
    # Rounding must not leave a sliver of fishing in a reserve, or of habitat outside one.
    whole = np.round(share)
    return np.where(np.abs(share - whole) < 1e-15 * cells + 1e-13, np.abs(whole), share)
