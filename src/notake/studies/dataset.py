"""Puts the answers at a study's points together as one labelled Dataset."""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from notake.errors import InputError
from notake.io.netcdf import FORMAT_KEY, FORMAT_VERSION, writing_result
from notake.results import Block, Indices, Placed, Status, Variable
from notake.studies.concerns import study_warnings_attribute
from notake.studies.conventions import conventions, mapping_attribute, standard_units, standardized
from notake.studies.in_memory import embedded
from notake.studies.intervals import add_intervals
from notake.studies.labels import add_labels
from notake.studies.layout import Layout
from notake.studies.sensitivity import add_indices
from notake.studies.study import Study
from notake.studies.understood import understood
from notake.systems.dotted_keys import split_key
from notake.version import __version__

_MOST_VALUES_IN_MEMORY = 8_000_000


def to_dataset(study: Study, placed: list[Placed]) -> xr.Dataset:
    """The whole result, in memory, from the answers at every point."""
    layout = Layout(placed)
    return _assemble(study, layout, placed, list(layout.variables))


def write_dataset(study: Study, read: Callable[[], Iterable[Placed]], path: Path) -> xr.Dataset:
    """Write what `to_dataset` returns, in bounded memory. Returns all but its large variables."""
    most = _most_values(study)
    outlines = [(points, _without_values(block, most)) for points, block in read()]
    layout = Layout(outlines)
    large = [
        name
        for name, variable in layout.variables.items()
        if _is_large(variable, layout.shape(name), most)
    ]
    dataset = _assemble(study, layout, outlines, [n for n in layout.variables if n not in large])
    with writing_result(path, dataset) as file:
        if large:
            _append(file, study, layout, read(), large, dataset)
    return dataset


def _most_values(study: Study) -> float:
    """For one point, in a variable that is held in memory."""
    return max(64, _MOST_VALUES_IN_MEMORY / study.size)


def _is_large(variable: Variable, shape: tuple[int, ...], most: float) -> bool:
    """Whether it has more than `most` numbers for a point."""
    return math.prod(shape) > most and not variable.is_text


def _without_values(block: Block, most: float) -> Block:
    """Keeps just the shape of each large variable."""
    variables = {
        name: replace(variable, data=np.broadcast_to(np.nan, variable.data.shape))
        for name, variable in block.variables.items()
        if _is_large(variable, variable.data.shape[1:], most)
    }
    return replace(block, variables=block.variables | variables)


def _attributes(variable: Variable) -> dict[str, str]:
    units = {"units": variable.units} if variable.units and not variable.is_text else {}
    return {"long_name": variable.long_name, **units}


def _assemble(
    study: Study, layout: Layout, placed: Iterable[Placed], names: list[str]
) -> xr.Dataset:
    arrays: dict[str, np.ndarray] = {}
    status = np.full(study.size, Status.failed, dtype=np.int8)
    reasons, warnings = np.full((2, study.size), "", dtype=object)
    for points, block in placed:
        status[points], reasons[points], warnings[points] = (
            block.status,
            block.reasons,
            block.warnings,
        )
        for name, data in layout.fitted(block, names):
            if study.size == 1 and data.dtype == float and data.flags.writeable:
                arrays[name] = data  # one point may be most of the memory there is
                continue
            if name not in arrays:
                arrays[name] = layout.blank(name, study.size)
            arrays[name][points] = data
    arrays = {name: arrays[name] for name in names}

    dims = tuple(axis.name for axis in study.axes)
    coords = _axis_coords(study)
    for name in coords.keys() & {
        *layout.variables,
        *layout.coords,
        *layout.sizes,
        "status",
        "reason",
    }:
        message = f"the results have a `{name}` of their own; vary it as parameters.{name}"
        raise InputError(message, key=f"sweep.{name}", file=study.origin)
    coords |= layout.coords
    flags = {
        "long_name": "status of the point",
        "units": "1",
        "flag_values": np.array(list(Status), dtype=np.int8),
        "flag_meanings": " ".join(flag.name for flag in Status),
    }
    variables: dict[str, Any] = {
        name: (
            (*dims, *layout.variables[name].dims),
            array.reshape((*study.shape, *array.shape[1:])),
            _attributes(layout.variables[name]),
        )
        for name, array in arrays.items()
    } | {
        "status": (dims, status.reshape(study.shape), flags),
        "reason": (
            dims,
            reasons.reshape(study.shape),
            {"long_name": "why the point was not solved"},
        ),
        "warning": (dims, warnings.reshape(study.shape), {"long_name": "warnings about the point"}),
    }
    dataset = xr.Dataset(
        # Plain arrays need none of xarray's conversions, which are slow for text.
        {name: xr.Variable(d, v, a, fastpath=True) for name, (d, v, a) in variables.items()},
        {name: (coord.dims, coord.data, _attributes(coord)) for name, coord in coords.items()},
        _provenance(study) | study_warnings_attribute(study.warnings, warnings),
    )
    sample = study.file.sample
    dataset = add_indices(dataset, study) if sample and not sample.of_draws else dataset
    dataset = add_labels(dataset, study.model)
    if sample and sample.of_draws:
        dataset = add_intervals(dataset, study, _most_values(study))
    dataset = standardized(dataset, study)
    later = {
        n: standard_units(_attributes(v)) for n, v in layout.variables.items() if n not in names
    }
    dataset.attrs["Conventions"] = conventions(dataset, later)
    return dataset


def _axis_coords(study: Study) -> dict[str, Variable]:
    problem, coords = study.groups[0].problem, {}
    for axis in study.axes:
        swept = axis.name in study.file.sweep
        described = problem.describe(axis.name) if swept else (axis.name, "")
        coords[axis.name] = Variable((axis.name,), axis.labels, *described)
        for key, values in {} if swept else axis.numbers.items():
            section, name = split_key(key)
            name = name if section == "parameters" else key
            coords[name] = Variable((axis.name,), values, *problem.describe(key))
    return coords | (_table_coords(study) if study.file.table else {})


def _table_coords(study: Study) -> dict[str, Variable]:
    """The parameters that the table sets, as each of its rows was solved."""
    axis, coords = study.axes[0], {}
    problems = [group.problem for group in study.groups[:: len(study.groups) // len(axis.rows)]]
    for section, name in map(split_key, axis.origins):
        if section == "parameters":
            values = [
                v if isinstance(v := p.parameters[name], float | str) else np.nan for p in problems
            ]
            coords[name] = Variable.of((axis.name,), values, *problems[0].describe(name))
    return coords


def _provenance(study: Study) -> dict[str, Any]:
    analysis = study.groups[0].analysis
    # The result holds a table's rows and not its file, so must not depend on whether that was read.
    inputs = understood(Study(json.loads(study.resolved())) if study.file.table else study)
    return {
        "title": f"{analysis.type} of {study.model.name}",
        "source": f"notake {__version__}",
        "references": study.model.source,
        "notake_version": __version__,
        FORMAT_KEY: FORMAT_VERSION,
        "study": embedded(study.resolved()),
        "model": study.model.name,
        "family": study.model.family,
        "analysis": analysis.type,
        "summary_dimensions": " ".join(analysis.summary_dims),
        "illustrative_parameters": " ".join(study.illustrative()),
    } | ({"inputs": "\n".join(inputs)} if inputs else {})


def _append(
    file: Any,
    study: Study,
    layout: Layout,
    placed: Iterable[Placed],
    names: list[str],
    rest: xr.Dataset,
) -> None:
    for name in names:
        variable = layout.variables[name]
        for dim in variable.dims:
            if dim not in file.dimensions:
                file.createDimension(dim, layout.sizes[dim])
        dims = (*(axis.name for axis in study.axes), *variable.dims)
        stored = file.createVariable(name, "f8", dims, fill_value=np.nan, contiguous=True)
        stored.set_auto_maskandscale(False)
        stored.setncatts(standard_units(_attributes(variable)) | mapping_attribute(rest, dims))
        auxiliary = [
            str(n)
            for n, c in rest.coords.items()
            if n not in rest.dims and set(c.dims) <= set(dims)
        ]
        if auxiliary:
            stored.coordinates = " ".join(auxiliary)
    for points, block in placed:
        for name, data in layout.fitted(block, names):
            for place, rows in _runs(points, study.shape):
                file[name][place] = data[rows]


def _runs(points: Indices, shape: tuple[int, ...]) -> Iterator[tuple[Any, slice | int]]:
    """Points that follow one another along the last axis: their place in it, and in `points`."""
    if not shape:
        yield ..., 0
        return
    breaks = np.flatnonzero((np.diff(points) != 1) | (points[1:] % shape[-1] == 0)) + 1
    for first, last in pairwise([0, *breaks.tolist(), len(points)]):
        *outer, start = np.unravel_index(points[first], shape)
        yield (*outer, slice(start, start + last - first)), slice(first, last)
