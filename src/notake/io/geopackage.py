"""Writes GeoPackages: shapes with their attributes, which any GIS opens."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from notake.io.atomic import replacing
from notake.io.gis import library


@dataclass(frozen=True)
class Layer:
    """A table with a shape in each row. NaN is stored as no value."""

    shapes: Any  # an array of Shapely geometries
    columns: Mapping[str, ArrayLike]
    crs: str | None


def write_layers(path: Path, layers: Mapping[str, Layer]) -> None:
    """Replace `path` whole with these layers, by name. Needs the optional GIS libraries."""
    pyogrio, shapely = library("pyogrio", path), library("shapely", path)
    # GDAL warns of the temporary file's suffix, and of sites that lie on a bare plane.
    with replacing(path) as partial, warnings.catch_warnings(action="ignore"):
        for name, layer in layers.items():
            kind = _geometry_type(layer.shapes)
            columns = [np.asarray(column) for column in layer.columns.values()]
            try:
                pyogrio.raw.write(
                    str(partial),
                    shapely.to_wkb(layer.shapes),
                    [c.astype(object) if c.dtype.kind == "U" else c for c in columns],
                    _distinct(layer.columns),
                    layer=name,
                    driver="GPKG",
                    geometry_type=kind,
                    promote_to_multi=kind.startswith("Multi"),
                    crs=layer.crs,
                    dataset_options={"VERSION": "1.3"},  # later ones make older GIS warn
                )
            except RuntimeError as error:
                raise OSError(None, f"{error}; is the disk full or read-only?") from None


def _geometry_type(shapes: Any) -> str:
    kinds = {shape.geom_type for shape in shapes}
    if len({kind.removeprefix("Multi") for kind in kinds}) != 1:
        return "Unknown"
    return str(max(kinds, key=len))


def _distinct(names: Iterable[str]) -> list[str]:
    """Column names ignore case in a GeoPackage, so `h` after `H` becomes `h_2`."""
    taken, found = {"fid", "geom"}, []
    for name in names:
        own, count = name, 1
        while own.lower() in taken:
            own = f"{name}_{(count := count + 1)}"
        taken.add(own.lower())
        found.append(own)
    return found
