"""A well-mixed reserve beside a well-mixed fished area."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake.core import _core
from notake.errors import InputError
from notake.models.syntax import ZONES
from notake.results import Array, Variable
from notake.seascapes.exchange import exchange
from notake.seascapes.kernels import Kernel, TabulatedKernel, mean_distance
from notake.seascapes.seascape import Dispersal, Seascape, SeascapeSpec
from notake.seascapes.types.coast import CoastReserves
from notake.solvers.operators import Mean, Operator, SparseForm
from notake.spec import Count, Fraction, NonNegative, Number, Positive

_MOST_RESERVES = 1000
_LEAST_SHARE = 1e-13  # a smaller zone is lost in rounding


class ZonesReserves(CoastReserves):
    """The reserve's share of the area; or, along a coast, where the reserves lie."""

    fraction: Fraction = 0
    """The reserve's share of the whole area."""
    count: Annotated[Count, Field(le=_MOST_RESERVES)] = 1
    """With `seascape.length`: the number of equal reserves, each centred in its own stretch."""
    intervals: (
        Annotated[list[tuple[NonNegative, NonNegative]], Field(max_length=_MOST_RESERVES)] | None
    ) = None
    """With `seascape.length`, instead of those two: the start and end of each reserve."""


class ZonesSpec(SeascapeSpec):
    """A well-mixed reserve beside a well-mixed fished area."""

    reserves_spec = ZonesReserves

    type: Literal["zones"]
    retention: Fraction = 0
    """The share of larvae that stay in their own zone instead of dispersing."""
    adult_exchange: NonNegative | None = None
    """Adults enter a common pool at this multiple of their diffusion coefficient. By default it
    follows from `length` and the reserves' edges, or is 1 if there is no length."""
    length: Positive | None = None
    """The length of a coast along which the reserves lie. Larvae then follow `kernel`, and those
    that pass an end are lost. Without a length they enter a common pool."""
    units: str = "km"
    """The unit of length, which labels results."""
    kernel: Kernel = "laplace"
    """With `length`, the shape of larval dispersal: `laplace`, `gaussian`, or a table."""
    drift: Number = 0
    """With `length`, how far the current shifts every kernel along the coast."""

    @model_validator(mode="after")
    def _kernel_has_a_coast(self) -> Self:
        if self.length is None and (self.kernel != "laplace" or self.drift):
            raise InputError("is required with a kernel or a drift; add it", key="length")
        return self

    def build(self, reserves: ZonesReserves) -> "Zones":
        return Zones(self, reserves)


class _Transfers(Operator):
    """A small, full matrix. Building it through SciPy would be most of the cost of a point."""

    def __init__(self, matrix: Array) -> None:
        self.matrix, self.cells = matrix, len(matrix)
        self.norm = float(np.abs(matrix).sum(axis=1).max())
        columns = np.arange(matrix.size, dtype=np.int32) % self.cells
        self.core = _core.Sparse(np.arange(self.cells + 1) * self.cells, columns, matrix.ravel())

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import csr_array

        return SparseForm(csr_array(self.matrix))


class Zones(Seascape):
    """Two cells: the reserve, and then the fished area.

    A zone with no area has no cell, so that it cannot sway stability or add equilibria.
    """

    name = "seascape of zones"

    def __init__(self, spec: ZonesSpec, reserves: ZonesReserves) -> None:
        self.spec, self.length = spec, spec.length or 1.0
        bounds, share = reserves.bounds(self.length), reserves.fraction
        if reserves.intervals is not None:
            if spec.length is None:
                raise InputError("is required with reserves.intervals; add it", key="length")
            if bounds.max(initial=0) > spec.length:
                raise InputError(
                    f"is {spec.length:g}, but reserves.intervals reach {bounds.max():g}; "
                    "keep reserves on the coast",
                    key="length",
                )
            share = float(np.diff(bounds).sum()) / spec.length
        self.edges = np.array([0, *bounds.ravel(), self.length])
        shares = np.array([share, 1 - share])
        self.present = shares > _LEAST_SHARE
        area = shares if self.present.all() else np.ones(1)
        super().__init__(area, np.array([1.0, 0.0])[self.present], reserves)

    def field(self, name: str) -> Array:
        if name != "reserve_ends":
            return super().field(name)
        if self.spec.length is None:
            raise InputError("is required, as the model uses reserve_ends; add it", key="length")
        return self.protected * (len(self.edges) - 2) / (self.area * self.length)

    def dispersal(self, use: Dispersal) -> Operator:
        pooled = self.spec.length is None and not self.spec.retention
        return Mean(self.area) if pooled else _Transfers(self.settlement(use.distance))

    def settlement(self, distance: float | None) -> Array:
        """Entry [i, j]: larvae arriving per unit area of cell i, for one per unit area of j."""
        spec = self.spec
        by_kernel = distance is not None or isinstance(spec.kernel, TabulatedKernel)
        if spec.length is not None and by_kernel:
            distance = mean_distance(spec.kernel, distance)
            larvae = exchange(spec.kernel, distance, spec.drift, self.edges)
            moved = larvae[np.ix_(self.present, self.present)] / (self.area[:, None] * self.length)
        else:
            moved = np.tile(self.area, (self.cells, 1))
        return np.asarray(spec.retention * np.eye(self.cells) + (1 - spec.retention) * moved)

    def laplacian(self) -> Operator | None:
        if self.cells == 1:
            return None
        rate = self.spec.adult_exchange
        if rate is None:
            rate = 1.0 if self.spec.length is None else self._exchange_by_diffusion()
        return _Transfers(rate * (self.area - np.eye(2))) if rate else None

    def _exchange_by_diffusion(self) -> float:
        """Exact when adults mix fast. Even sources and sinks then set up a steady flux along the
        coast, and the zones' means differ by the integral of its square."""
        widths = np.diff(self.edges) / self.length
        sources = np.where(np.arange(len(widths)) % 2, 1 / self.area[0], -1 / self.area[1])
        flux = np.cumsum([0, *(sources * widths)])
        gap = widths @ (flux[:-1] ** 2 + flux[:-1] * flux[1:] + flux[1:] ** 2) / 3
        return float(1 / (gap * self.area.prod() * self.length**2))

    def resolution_warnings(self, dispersals: Sequence[Dispersal]) -> list[str]:
        if self.spec.length is None and len(self.edges) > 4:
            return ["reserves.count has no effect on a common pool; set seascape.length"]
        return []

    def coords(self) -> dict[str, Variable]:
        return {"space": Variable.of(self.dims, ZONES, "zone")}

    def spread(self, values: Array) -> Array:
        both = np.full((*values.shape[:-1], 2), np.nan)
        both[..., self.present] = values
        return both
