"""Dispersal kernels on a line, described by the share of larvae that settle beyond a point."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from notake.errors import InputError
from notake.io.sources import TableSource, doubt_unused
from notake.io.tables import read_table
from notake.results import Array
from notake.spec import NonNegative, Number, Spec, validate


class _TableFile(TableSource):
    stretch: bool = True


class TabulatedKernel(Spec):
    """A dispersal kernel given as a table.

    It is linear between its points, zero beyond them, and scaled so that it integrates to 1.

    `file` (with options such as `sheet`) may replace the lists: a table of two columns.
    """

    shorthands = ({"type": "object", "required": ["file"]},)

    distance: list[Number]
    """Rising distances. If none is negative, the kernel is mirrored."""
    density: list[NonNegative]
    """The relative number of settlers per unit length at each distance."""
    stretch: bool = True
    """Stretch the table to each species' mean distance. If false, all use it as it stands."""

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, Mapping) or "file" not in data:
            return data
        source = validate(_TableFile, data, (info.context or {}).get("folder", "."))
        doubt_unused(source, "a kernel", "totals")
        table = read_table(source.file, source)
        header = [cell.casefold() for cell in table.rows[0]]
        named = {"distance", "density"} <= set(header)
        if not named and len(header) != 2:
            raise InputError("should have two columns: distance and density", file=source.file)
        places = [table.column("distance"), table.column("density")] if named else [0, 1]
        has_header = all(table.parse(cell) is None for cell in header)
        columns: list[list[float]] = [[], []]
        for row in range(has_header or named, len(table.rows)):
            for place, values in zip(places, columns, strict=True):
                values.append(value := table.number(row, place))
                if not math.isfinite(value) or (place == places[1] and value < 0):
                    message = "is missing or impossible; give a number, 0 or more"
                    raise table.error(row, place, message)
        return {"distance": columns[0], "density": columns[1], "stretch": source.stretch}

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if len(self.distance) != len(self.density) or len(self.distance) < 2:
            raise ValueError("needs as many densities as distances, and at least two")
        if (np.diff(self.distance) <= 0).any():
            raise ValueError("distances should rise, with none repeated; sort the table")
        if not any(self.density):
            raise ValueError("every density is zero; give at least one above it")
        return self

    def _below(self, x: Array, power: int = 0) -> Array:
        """The integral of |distance|^power * density over the table up to x."""
        knots = np.array(self.distance)
        if knots[0] < 0 < knots[-1]:
            knots = np.union1d(knots, [0.0])

        def simpson(a: Array, b: Array) -> Array:
            at = [
                np.abs(p) ** power * np.interp(p, self.distance, self.density)
                for p in (a, (a + b) / 2, b)
            ]
            return np.asarray((b - a) * (at[0] + 4 * at[1] + at[2]) / 6)

        whole = np.concatenate([[0], np.cumsum(simpson(knots[:-1], knots[1:]))])
        x = np.clip(x, knots[0], knots[-1])
        piece = np.searchsorted(knots, x, side="right") - 1
        return np.asarray(whole[piece] + simpson(knots[piece], x))

    @cached_property
    def mean_distance(self) -> float:
        """The mean absolute distance of the table as it stands, before any stretching."""
        end = np.array(self.distance[-1])
        return float(self._below(end, 1) / self._below(end))

    def share_below(self, x: Array) -> Array:
        """The cumulative distribution: the share of larvae whose displacement is less than x."""
        total = self._below(np.array(self.distance[-1]))
        if self.distance[0] < 0:
            return self._below(x) / total
        return 0.5 + 0.5 * np.sign(x) * self._below(np.abs(x)) / total


Kernel = Literal["laplace", "gaussian"] | TabulatedKernel


def mean_distance(kernel: Kernel, distance: float | None) -> float:
    """The mean distance that larvae travel, before drift."""
    if isinstance(kernel, TabulatedKernel) and (distance is None or not kernel.stretch):
        return kernel.mean_distance
    if distance is None:
        raise InputError("needs a mean distance; write disperse(larvae, distance)", key="kernel")
    return distance


def shares_between(kernel: Kernel, distance: float, edges: Array) -> Array:
    """The share of larvae whose displacement lies between each two neighbouring edges."""
    with np.errstate(over="ignore"):
        scaled = edges / max(distance, 1e-300)
    if isinstance(kernel, TabulatedKernel):
        return np.maximum(np.diff(kernel.share_below(scaled * kernel.mean_distance)), 0)
    if kernel == "laplace":
        tail = np.exp(-np.abs(scaled)) / 2
    else:
        from scipy.special import erfc

        tail = erfc(np.abs(scaled) / math.sqrt(math.pi)) / 2
    # Differences of tails keep their digits where differences of the distribution would not.
    straddles = (edges[:-1] < 0) & (edges[1:] > 0)
    return np.where(straddles, 1 - tail[:-1] - tail[1:], np.abs(np.diff(tail)))


def shares_from_whole_cell(kernel: Kernel, distance: float, edges: Array) -> Array:
    """`shares_between`, for larvae released evenly over a cell as wide as the edges are apart.

    The mean over the place of release is by Gauss-Legendre quadrature, on either side of the
    place from which the kernel's peak falls on an edge.
    """
    width = edges[1] - edges[0]
    kink = (edges[len(edges) // 2] / width + 0.5) % 1
    nodes, weights = np.polynomial.legendre.leggauss(8)
    shares = np.zeros(len(edges) - 1)
    for start, length in ((-0.5, kink), (kink - 0.5, 1 - kink)):
        for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            release = (start + node * length) * width
            shares += weight * length * shares_between(kernel, distance, edges - release)
    return shares
