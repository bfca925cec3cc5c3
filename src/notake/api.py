"""The Python entry points. Imports wait until they are called, to keep commands quick to start."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from notake.errors import NotakeWarning

if TYPE_CHECKING:
    import xarray as xr


def run(
    study: str | os.PathLike[str] | Mapping[str, Any], *, progress: bool = True
) -> "xr.Dataset":
    """Solve every point of a study, in this process.

    `study` is the path of a study file, the same keys as a mapping, or the path of a result to
    compute again. Bad input raises InputError. A point that was not solved is NaN, with a `status`
    and a `reason`. Work that takes long shows a progress bar unless `progress` is false.
    """
    import numpy as np

    from notake.studies.dataset import concerns, to_dataset
    from notake.studies.solving import solve_points
    from notake.studies.study import load_study

    loaded = load_study(study)
    early = loaded.check()
    for message in early:
        warnings.warn(message, NotakeWarning, stacklevel=2)
    placed = [p for batch in solve_points(loaded, np.arange(loaded.size), progress) for p in batch]
    dataset = to_dataset(loaded, placed)
    for message in concerns(dataset, already_said=early):
        warnings.warn(message, NotakeWarning, stacklevel=2)
    return dataset


def load(path: str | os.PathLike[str]) -> "xr.Dataset":
    """Read a result that this or an earlier release wrote."""
    from notake.io.netcdf import open_result

    with open_result(Path(path)) as dataset:
        return dataset.load()


def write_geopackage(
    result: "xr.Dataset | str | os.PathLike[str]", path: str | os.PathLike[str]
) -> None:
    """Write a result's values at each site to a GeoPackage, on the sites' own shapes.

    `result` is a Dataset, any selection from one, or the path of a data.nc. The shapes are read
    from the study's site table. This needs the optional GIS libraries.
    """
    from notake.studies.site_layers import write_sites

    write_sites(load(result) if isinstance(result, str | os.PathLike) else result, Path(path))
