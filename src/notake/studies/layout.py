"""One common shape for results that differ from point to point.

Labels are united. Numeric coordinates are united if the longest holds all the others; otherwise
the dimension is left unlabelled and `<dimension>_value` holds each point's own. Gaps are NaN.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from notake.results import Block, Placed, Variable


class Layout:
    """The variables, coordinates and sizes of dimensions that hold all of a study's blocks."""

    def __init__(self, placed: Iterable[Placed]) -> None:
        # In order of points, so that nothing depends on how they were sharded or cached.
        firsts = [(int(points.min()), block.take(np.empty(0, int))) for points, block in placed]
        blocks = [block for _, block in sorted(firsts, key=lambda item: item[0])]
        self.variables: dict[str, Variable] = {}
        self.sizes: dict[str, int] = {}
        versions: dict[str, dict[bytes, Variable]] = {}
        for block in blocks:
            for name, variable in block.variables.items():
                self._add(name, variable, variable.data.shape[1:])
            for name, coord in block.coords.items():
                versions.setdefault(name, {}).setdefault(coord.data.tobytes(), coord)
                self._grow(coord.dims, coord.data.shape)
        self.coords: dict[str, Variable] = {}
        self._per_point: dict[str, str] = {}
        for name, found in versions.items():
            self._add_coord(name, list(found.values()))

    def _add(self, name: str, variable: Variable, shape: tuple[int, ...]) -> None:
        if self.variables.setdefault(name, variable).dims != variable.dims:
            raise ValueError(f"`{name}` has other dimensions at some points than at others")
        self._grow(variable.dims, shape)

    def _grow(self, dims: tuple[str, ...], shape: tuple[int, ...]) -> None:
        for dim, size in zip(dims, shape, strict=True):
            self.sizes[dim] = max(self.sizes.get(dim, 0), size)

    def _add_coord(self, name: str, versions: list[Variable]) -> None:
        longest = max(versions, key=lambda coord: coord.data.size)
        labels_dimension = longest.dims == (name,)
        if len(versions) == 1:
            self.coords[name] = longest
        elif labels_dimension and longest.is_text:
            labels = dict.fromkeys(label for coord in versions for label in coord.data.tolist())
            self.coords[name] = replace(longest, data=np.array(list(labels)))
            self.sizes[name] = len(labels)
        elif labels_dimension and all(np.isin(c.data, longest.data).all() for c in versions):
            self.coords[name] = longest
        else:
            self._per_point[name] = f"{name}_value" if labels_dimension else name
            self._add(self._per_point[name], longest, longest.data.shape)

    def shape(self, name: str) -> tuple[int, ...]:
        """Of a variable at one point."""
        return tuple(self.sizes[dim] for dim in self.variables[name].dims)

    def blank(self, name: str, points: int) -> np.ndarray:
        """A variable with no values (NaN or ''), shape (points, *shape(name))."""
        shape = (points, *self.shape(name))
        return (
            np.full(shape, "", object) if self.variables[name].is_text else np.full(shape, np.nan)
        )

    def fitted(self, block: Block, names: Iterable[str]) -> Iterator[tuple[str, np.ndarray]]:
        """Those of the named variables that the block has, in the common shape."""
        count = len(block.status)
        own = dict(block.variables)
        for name, coord in block.coords.items():
            if name in self._per_point:
                data = np.broadcast_to(coord.data, (count, *coord.data.shape))
                own[self._per_point[name]] = replace(coord, data=data)
        relabelled = {
            name
            for name, coord in block.coords.items()
            if name in self.coords and coord.data.tobytes() != self.coords[name].data.tobytes()
        }
        for name in names:
            if name not in own:
                continue
            data = own[name].data
            if data.shape[1:] != self.shape(name) or relabelled.intersection(own[name].dims):
                places = [
                    self._places(block, dim, n)
                    for dim, n in zip(own[name].dims, data.shape[1:], strict=True)
                ]
                padded = self.blank(name, count)
                padded[np.ix_(np.arange(count), *places)] = data
                data = padded
            yield name, data

    def _places(self, block: Block, dim: str, size: int) -> Any:
        """Where a block's labels along a dimension lie among the common ones."""
        if dim not in self.coords or dim not in block.coords:
            return np.arange(size)
        labels, own = self.coords[dim].data, block.coords[dim].data
        order = np.argsort(labels)
        return order[np.searchsorted(labels, own, sorter=order)]
