"""The Python entry points. Imports wait until they are called, to keep commands quick to start."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from notake.errors import InputError, NotakeWarning

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    progress: bool = True,
    cores: int | Literal["all"] = 1,
) -> "xr.Dataset":
    """Solve every point of a study.

    `study` is the path of a study file, the same keys as a mapping, or the path of a result to
    compute again. In a mapping, a DataFrame, a matrix or a DataArray may stand for any file, and
    the result then holds a copy of it. Bad input raises InputError. A point that was not solved is
    NaN, with a `status` and a `reason`. Long work shows a progress bar unless `progress` is false.
    With more than one of `cores`, other processes share the points, and threads share the work of
    a single large one; the result is the same.
    """
    from notake.seascapes.tracks.store import sharing_counts
    from notake.studies.in_memory import without_folder
    from notake.studies.parallel import core_count

    count = core_count(cores)
    try:
        with sharing_counts(count):
            return _run(study, progress, count)
    except InputError as error:
        error.file, error.message = without_folder(error.file), without_folder(error.message)
        raise


def _run(study: Any, progress: bool, count: int) -> "xr.Dataset":
    import numpy as np

    from notake.studies.concerns import concerns
    from notake.studies.dataset import to_dataset
    from notake.studies.draws import drawn_in_memory
    from notake.studies.parallel import solve_on_cores
    from notake.studies.study import Study, load_study

    loaded = load_study(study)

    def solve(own: Study) -> "xr.Dataset":
        batches = solve_on_cores(own, np.arange(own.size), progress, count)
        return to_dataset(own, [placed for batch in batches for placed in batch])

    early = loaded.check()
    if loaded.is_pending:
        loaded, further = drawn_in_memory(loaded, solve)
        early += further
    for message in early:
        warnings.warn(message, NotakeWarning, stacklevel=3)
    dataset = solve(loaded)
    for message in concerns(dataset, already_said=early):
        warnings.warn(message, NotakeWarning, stacklevel=3)
    return dataset


def load(path: str | os.PathLike[str]) -> "xr.Dataset":
    """Read a result that this or an earlier release wrote."""
    from notake.io.netcdf import open_result

    with open_result(Path(path)) as dataset:
        dataset.load()
    text = {name: v.astype(str) for name, v in dataset.variables.items() if v.dtype.kind == "O"}
    return dataset.assign(text)


def answer(result: "xr.Dataset | str | os.PathLike[str]") -> str:
    """What a result says, in plain sentences with units and caveats.

    `result` is a Dataset, a selection of its points, or the path of a data.nc.
    """
    from notake.findings.answer import write_answer
    from notake.studies.conventions import with_model_units

    return str(write_answer(with_model_units(_dataset(result))))


def plot(result: "xr.Dataset | str | os.PathLike[str]") -> dict[str, "Figure"]:
    """Draw a result's usual figures, and return them by name. A notebook shows them all.

    `result` is a Dataset, a selection of its points, or the path of a data.nc. Each figure is a
    Matplotlib figure, to change or to `savefig`. No file is written.
    """
    from notake.plots.usual import draw_usual
    from notake.studies.conventions import with_model_units

    return draw_usual(with_model_units(_dataset(result)))


def write_geopackage(
    result: "xr.Dataset | str | os.PathLike[str]", path: str | os.PathLike[str]
) -> None:
    """Write a result's values at each site to a GeoPackage, on the sites' own shapes.

    `result` is a Dataset, any selection from one, or the path of a data.nc. The shapes are read
    from the study's site table. This needs the optional GIS libraries.
    """
    from notake.studies.site_layers import write_sites

    write_sites(_dataset(result), Path(path))


def _dataset(result: "xr.Dataset | str | os.PathLike[str]") -> "xr.Dataset":
    if isinstance(result, str | os.PathLike):
        return load(result)
    if "study" not in getattr(result, "attrs", ()) or "status" not in result:
        raise InputError("should be what notake.run or notake.load returned", key="result")
    return result
