"""The suffix and the content of the file that stands for a table, a matrix, an array or shapes."""

import csv
import io
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

_MATLAB_TITLE = 116  # bytes at the start of a file, which would hold the time of writing


def as_labelled_vector(series: Any) -> tuple[str, bytes]:
    """A Series over sites."""
    import xarray as xr

    sites = [str(label) for label in series.index]
    return _as_netcdf(xr.DataArray(series.to_numpy(float, na_value=np.nan), {"site": sites}))


def as_tracks(frame: Any) -> tuple[str, bytes]:
    """Parquet keeps dates and spans of time as they are, and is quick for millions of rows."""
    import pandas as pd

    from notake.io.gis import library

    library("pyarrow.parquet", Path("tracks"), "tracks")
    if hasattr(type(frame), "geometry"):
        points, names = frame.geometry, ("lon", "lat") if frame.crs else ("x", "y")
        points = points.to_crs("EPSG:4326") if frame.crs else points
        positions = dict(zip(names, (points.x.to_numpy(), points.y.to_numpy()), strict=True))
        frame = pd.DataFrame(frame.select_dtypes(exclude="geometry")).assign(**positions)
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    return ".parquet", frame.rename(columns=str).to_parquet(index=False)


def _as_csv(frame: Any) -> tuple[str, bytes]:
    """The index is a column if it has a name, or holds text or dates, or labels a matrix."""
    index = frame.index
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if frame.columns.nlevels > 1:
        raise ValueError("its headings have several levels")
    numbered = type(frame.columns).__name__ == "RangeIndex" and frame.columns.start == 0
    numbered = numbered and not _is_reordered_matrix(frame)
    is_matrix = not numbered and set(map(str, index)) == set(map(str, frame.columns))
    if index.names == [None] and not is_matrix:
        kinds = {"M": "time", "O": "label" if frame.shape[1] == 1 else None}
        frame = frame.rename_axis(kinds.get(index.dtype.kind))
    named = [name for name in frame.index.names if name is not None]
    repeats_column = bool(named) and not is_matrix and set(named) <= set(frame.columns)
    labelled = is_matrix or bool(named) or index.dtype.kind not in "iu"
    text = frame.to_csv(
        header=not numbered,
        index=labelled and not repeats_column,
        quoting=csv.QUOTE_NONNUMERIC,
        lineterminator="\n",
    )
    return ".csv", text.encode("utf-8")


def _is_reordered_matrix(frame: Any) -> bool:
    """Then even pandas' own numbers are labels, since only they match the rows to the columns."""
    return set(frame.index) == set(frame.columns) and list(frame.index) != list(frame.columns)


def _as_geopackage(frame: Any) -> tuple[str, bytes]:
    from notake.io.geopackage import Layer, write_layers

    frame = frame.to_frame("geometry") if frame.ndim == 1 else frame
    if frame.index.name is None and frame.index.dtype.kind == "O":
        frame = frame.rename_axis("label")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    attributes = frame.select_dtypes(exclude="geometry")
    columns = {str(name): attributes[name].to_numpy() for name in attributes}
    layer = Layer(frame.geometry.to_numpy(), columns, frame.crs and frame.crs.to_wkt())
    return ".gpkg", _written(lambda path: write_layers(path, {"shapes": layer}), ".gpkg")


def _as_netcdf(array: Any) -> tuple[str, bytes]:
    if hasattr(array, "to_dataset"):
        if len(set(array.dims)) < array.ndim:
            raise ValueError("two axes have one name, where they could be source and destination")
        array = array.to_dataset(name=array.name or "value")
    return ".nc", _written(lambda path: array.to_netcdf(path, engine="netcdf4"), ".nc")


def _as_matlab(array: Any) -> tuple[str, bytes]:
    from scipy.io import savemat

    if np.ma.isMaskedArray(array):
        array = np.ma.filled(array.astype(float), np.nan)
    file = io.BytesIO()
    savemat(file, {"value": array.astype(float)})
    return ".mat", b"MATLAB 5.0 MAT-file".ljust(_MATLAB_TITLE) + file.getvalue()[_MATLAB_TITLE:]


def _written(write: Callable[[Path], object], suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data{suffix}")
        write(path)
        return path.read_bytes()


WRITERS = {
    "pandas": _as_csv,
    "geopandas": _as_geopackage,
    "xarray": _as_netcdf,
    "scipy": _as_matlab,
    "numpy": _as_matlab,
}
