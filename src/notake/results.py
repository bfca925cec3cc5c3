"""What an analysis returns. These are plain arrays: an xarray Dataset per point costs too much."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


class Status(IntEnum):
    """How the solving of one point ended. Results store the number."""

    solved = 0
    cycling = 1
    no_threshold_in_range = 2
    failed = 3


@dataclass(frozen=True)
class Variable:
    """Numbers or text over named dimensions. NaN and '' mean that there is no value."""

    dims: tuple[str, ...]
    data: NDArray[Any]
    long_name: str
    units: str = ""

    @classmethod
    def of(
        cls, dims: Sequence[str], data: ArrayLike, long_name: str, units: str = ""
    ) -> "Variable":
        """From any numbers or text, which become an array of floats or of strings."""
        array = np.asarray(data)
        is_text = array.dtype.kind in "UO"
        return cls(
            tuple(dims), array.astype(str if is_text else float, copy=False), long_name, units
        )

    @property
    def is_text(self) -> bool:
        return self.data.dtype.kind in "UO"


@dataclass
class Result:
    """The answer at one point of a study. A coordinate named as its dimension labels it."""

    variables: dict[str, Variable] = field(default_factory=dict)
    coords: dict[str, Variable] = field(default_factory=dict)
    status: Status = Status.solved
    reason: str = ""
    warnings: list[str] = field(default_factory=list)


def _layout(variables: dict[str, Variable], coords: dict[str, Variable], skip: int) -> Hashable:
    """Equal for results that can be stacked."""
    return (
        tuple((n, v.dims, v.data.shape[skip:], v.units, v.long_name) for n, v in variables.items()),
        tuple((name, coord.data.tobytes()) for name, coord in coords.items()),
    )


def _stacked(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    return np.asarray(arrays[0])[None] if len(arrays) == 1 else np.array(arrays)


@dataclass
class Block:
    """The results of several points that have the same variables, shapes and coordinates.

    The data of each variable, but of no coordinate, has a leading axis over the points, which its
    `dims` leave out. `status`, `reasons` and `warnings` have the shape (points,).
    """

    variables: dict[str, Variable]
    coords: dict[str, Variable]
    status: NDArray[np.int8]
    reasons: NDArray[np.object_]
    warnings: NDArray[np.object_]  # a line each

    @classmethod
    def stack(cls, results: Sequence[Result]) -> "Block":
        """One block from results that are laid out alike. Repeated warnings are dropped."""
        return cls(
            {
                name: replace(first, data=_stacked([r.variables[name].data for r in results]))
                for name, first in results[0].variables.items()
            },
            results[0].coords,
            np.array([r.status for r in results], dtype=np.int8),
            np.array([r.reason for r in results], dtype=object),
            np.array(["\n".join(dict.fromkeys(r.warnings)) for r in results], dtype=object),
        )

    @classmethod
    def solved(
        cls, variables: dict[str, Variable], coords: dict[str, Variable], count: int
    ) -> "Block":
        """A block of `count` points that were solved, with no warnings so far."""
        reasons, warnings = np.full((2, count), "", dtype=object)
        return cls(variables, coords, np.full(count, Status.solved, np.int8), reasons, warnings)

    def result(self, row: int) -> Result:
        """The point at this index."""
        variables = {
            name: Variable(v.dims, v.data[row, ...], v.long_name, v.units)
            for name, v in self.variables.items()
        }
        status, warnings = Status(self.status[row]), self.warnings[row].splitlines()
        return Result(variables, self.coords, status, self.reasons[row], warnings)

    @classmethod
    def join(cls, blocks: Sequence["Block"]) -> "Block":
        """The points of blocks with the same `layout`, one after another."""
        return cls(
            {
                name: replace(first, data=np.concatenate([b.variables[name].data for b in blocks]))
                for name, first in blocks[0].variables.items()
            },
            blocks[0].coords,
            np.concatenate([block.status for block in blocks]),
            np.concatenate([block.reasons for block in blocks]),
            np.concatenate([block.warnings for block in blocks]),
        )

    def layout(self) -> Hashable:
        """A key that is equal for blocks that can be joined."""
        return _layout(self.variables, self.coords, 1)

    def take(self, rows: Indices) -> "Block":
        """The points at these indices."""
        variables = {name: replace(v, data=v.data[rows]) for name, v in self.variables.items()}
        return Block(
            variables, self.coords, self.status[rows], self.reasons[rows], self.warnings[rows]
        )


# A block, and for each of its rows the number of the point that it answers.
Placed = tuple[Indices, Block]


def stack_by_layout(numbered: Sequence[tuple[int, Result]]) -> list[Placed]:
    """Gather results, each with the number of its point, into as few blocks as can be."""
    alike: dict[Hashable, list[tuple[int, Result]]] = {}
    for item in numbered:
        alike.setdefault(_layout(item[1].variables, item[1].coords, 0), []).append(item)
    return [
        (np.array([number for number, _ in items]), Block.stack([result for _, result in items]))
        for items in alike.values()
    ]
