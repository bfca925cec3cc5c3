"""What lets other programs read a result: standard units, and where on Earth a grid lies.

Attributes follow the CF conventions, version 1.11: section 3.1 for units, 5.6 for grid mappings.
"""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from notake.io.gis import LONGITUDE_LATITUDE
from notake.io.netcdf import FORMAT_VERSION
from notake.io.udunits import in_udunits
from notake.studies.study import Study

MODEL_UNITS = "model_units"
_WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": (
        'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
    ),
}
_ANGLES = {"degrees_east": "longitude", "degrees_north": "latitude"}


def standard_units(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """A variable's attributes, with `units` as UDUNITS spells them, or left out if it cannot.

    The model's own words are kept in `model_units`.
    """
    found = dict(attributes)
    if written := found.pop("units", ""):
        if standard := in_udunits(written):
            found["units"] = standard
        if standard != written:
            found[MODEL_UNITS] = written
    return found


def with_model_units(dataset: xr.Dataset) -> xr.Dataset:
    """A shallow copy for people to read: `units` are in the model's own words, or else empty."""
    dataset = dataset.copy()
    for variable in dataset.variables.values():
        if variable.dtype.kind in "fiu":
            written = variable.attrs.pop(MODEL_UNITS, "")
            variable.attrs["units"] = written or variable.attrs.get("units", "")
    return dataset


def standardized(dataset: xr.Dataset, study: Study) -> xr.Dataset:
    """With standard units, and with the coordinate system of its grid if that is known."""
    for variable in dataset.variables.values():
        variable.attrs = standard_units(variable.attrs)
        if (units := variable.attrs.get("units")) in _ANGLES:
            variable.attrs["standard_name"] = _ANGLES[units]
    if {"x", "y"} <= set(dataset.xindexes) - set(dataset.variables["status"].dims):
        dataset = _georeferenced(dataset, study)
    return dataset


def _georeferenced(dataset: xr.Dataset, study: Study) -> xr.Dataset:
    # No `axis` attribute: GDAL would take an x in km for a longitude, and shift it by 360.
    for axis in "xy":
        dataset.variables[axis].attrs.setdefault("standard_name", f"projection_{axis}_coordinate")
    problems = {repr(group.problem.seascape_spec): group.problem for group in study.groups}
    systems = {getattr(problem.seascape, "crs", None) for problem in problems.values()}
    if len(systems) > 1 or not (crs := systems.pop()):
        return dataset
    name = "crs" if "crs" not in dataset.variables else "spatial_ref"
    mapping = {"long_name": "coordinate system of x and y", **_grid_mapping(crs)}
    for axis in "xy":
        attributes = dataset.variables[axis].attrs
        if "units" not in attributes and (units := _length_units(crs)):
            attributes["units"] = units
            attributes.pop(MODEL_UNITS, None)
    dataset = dataset.assign_coords({name: ((), np.int8(0), mapping)})
    for variable in dataset.variables.values():
        variable.attrs |= mapping_attribute(dataset, variable.dims)
    return dataset


def _grid_mapping(crs: str) -> dict[str, Any]:
    if crs == LONGITUDE_LATITUDE:  # needs no GIS library
        return _WGS84
    try:
        import pyproj
    except ImportError:
        return {"crs_wkt": crs}
    with warnings.catch_warnings(action="ignore"):  # about what only `crs_wkt` can express
        return dict(pyproj.CRS(crs).to_cf())


def _length_units(crs: str) -> str:
    """The units of a projection's axes, such as `m`, or `0.3048 m` for feet."""
    try:
        import pyproj
    except ImportError:
        return ""
    metres = pyproj.CRS(crs).axis_info[0].unit_conversion_factor
    return "m" if metres == 1 else "km" if metres == 1000 else f"{metres:.15g} m"


def mapping_attribute(dataset: xr.Dataset, dims: tuple[Any, ...]) -> dict[str, str]:
    """The `grid_mapping` attribute for a variable over `dims`, if it lies on a mapped grid."""
    names = [str(name) for name, coord in dataset.coords.items() if "crs_wkt" in coord.attrs]
    return {"grid_mapping": names[0]} if names and {"x", "y"} <= set(dims) else {}


def conventions(dataset: xr.Dataset, unlisted: Mapping[str, Mapping[str, Any]]) -> str:
    """The value of `Conventions`: CF only if the result keeps its rules.

    Args:
        unlisted: the attributes of numeric variables that the file holds but `dataset` does not.
    """
    numeric = {str(n): v.attrs for n, v in dataset.variables.items() if v.dtype.kind in "fiu"}
    described = all(
        "units" in attributes or "grid_mapping_name" in attributes or name in _labels(dataset)
        for name, attributes in (numeric | dict(unlisted)).items()
    )
    named = all(re.fullmatch(r"[A-Za-z]\w*", str(name), re.A) for name in dataset.variables)
    ordered = all(
        index.is_unique and (index.is_monotonic_increasing or index.is_monotonic_decreasing)
        for name, index in dataset.indexes.items()
        if name in numeric
    )
    return "CF-1.11" if described and named and ordered else f"notake-{FORMAT_VERSION}"


def _labels(dataset: xr.Dataset) -> list[str]:
    """Dimensions that are merely numbered, and so have no units."""
    return [str(name) for name, index in dataset.indexes.items() if index.dtype.kind in "iu"]
