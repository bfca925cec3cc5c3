"""A result's values at each site, as layers for a GIS, on the sites' own shapes."""

import itertools
import json
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from notake.errors import InputError, NotakeWarning
from notake.io.geopackage import Layer, write_layers
from notake.io.gis import LONGITUDE_LATITUDE, library
from notake.studies.study import Study

_MOST_COLUMNS_EACH = 40


def has_placed_sites(dataset: xr.Dataset) -> bool:
    """Whether the result has sites, and says where they are."""
    return any("site" in dataset[n].dims for n in ("longitude", "x") if n in dataset.variables)


def write_sites(dataset: xr.Dataset, path: Path, most_rows: float = math.inf) -> list[str]:
    """Write a GeoPackage, and return the layers that were left out for exceeding `most_rows`.

    The layer `sites` has a row for each site at each point of the study, and a column for each
    result and state. Results with a further numeric dimension get a layer such as `sites_by_time`.
    """
    if not has_placed_sites(dataset):
        raise InputError(
            "cannot be written, since the result has no sites with positions; give the site table "
            "coordinates or shapes. A GIS opens a grid's data.nc as it is",
            file=path,
        )
    shapes, crs = _shapes(dataset, path)
    layers, left_out = {}, []
    for extra, names in _by_extra_dims(dataset).items():
        title = "_by_".join(["sites", *extra])
        rows = {dim: dataset.sizes[dim] for dim in (*_point_dims(dataset), *extra, "site")}
        if (count := math.prod(rows.values())) > most_rows:
            left_out.append(title)
            continue
        columns = {dim: dataset[dim].variable for dim in ("site", *rows)}
        for name in names:
            columns |= _columns(dataset[name], list(rows))
        flat = {name: column.set_dims(rows).values.ravel() for name, column in columns.items()}
        layers[title] = Layer(np.tile(shapes, count // len(shapes)), flat, crs)
    if layers:
        write_layers(path, layers)
    return left_out


def _point_dims(dataset: xr.Dataset) -> list[str]:
    return [str(dim) for dim in dataset["status"].dims] if "status" in dataset else []


def _by_extra_dims(dataset: xr.Dataset) -> dict[tuple[str, ...], list[str]]:
    """The results over sites, by those of their dimensions that need rows of their own."""
    found: dict[tuple[str, ...], list[str]] = {(): []}
    for name, variable in dataset.data_vars.items():
        if "site" in variable.dims and variable.size:
            own = [str(d) for d in variable.dims if d not in ("site", *_point_dims(dataset))]
            text = [dim for dim in own if dataset[dim].dtype.kind in "UO"]
            few = math.prod(dataset.sizes[dim] for dim in text) <= _MOST_COLUMNS_EACH
            extra = tuple(dim for dim in own if not (few and dim in text))
            found.setdefault(extra, []).append(str(name))
    return found


def _columns(values: xr.DataArray, rows: list[str]) -> dict[str, xr.Variable]:
    """`density` over states becomes `density_prey` and `density_hunter`."""
    own = [dim for dim in values.dims if dim not in rows]
    return {
        "_".join([str(values.name), *labels]): values.sel(
            dict(zip(own, labels, strict=True))
        ).variable
        for labels in itertools.product(*(values[dim].values.tolist() for dim in own))
    }


def _shapes(dataset: xr.Dataset, path: Path) -> tuple[Any, str | None]:
    """A shape for each site, and their coordinate system. They come from the study's own files."""
    try:
        return _recorded_shapes(dataset)
    except InputError as error:
        message = f"sites are written as points, since their shapes cannot be read again: {error}"
        warnings.warn(message, NotakeWarning, stacklevel=4)
    except LookupError:
        pass  # they never had shapes
    names = ("longitude", "latitude") if "longitude" in dataset.variables else ("x", "y")
    # Points of a study with different site tables each hold the positions of their own sites.
    x, y = (dataset[n].max([dim for dim in dataset[n].dims if dim != "site"]) for n in names)
    if names[0] == "longitude":
        x = x.where(x <= 180, x - 360)
    crs = LONGITUDE_LATITUDE if names[0] == "longitude" else None
    return library("shapely", path).points(x.values, y.values), crs


def _recorded_shapes(dataset: xr.Dataset) -> tuple[Any, str | None]:
    study = Study(json.loads(dataset.attrs["study"]))
    problems = {repr(group.problem.seascape_spec): group.problem for group in study.groups}
    seascapes: list[Any] = [problem.seascape for problem in problems.values()]
    placed = [seascape for seascape in seascapes if getattr(seascape, "shapes", None) is not None]
    if len({seascape.crs for seascape in placed}) != 1:
        raise LookupError
    known = {label: s for own in placed for label, s in zip(own.labels, own.shapes, strict=True)}
    if lost := [str(label) for label in dataset["site"].values if str(label) not in known]:
        raise InputError(f"the site table has no site {lost[0]}")
    return np.array([known[str(label)] for label in dataset["site"].values]), placed[0].crs
