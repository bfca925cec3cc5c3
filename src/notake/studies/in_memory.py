"""Tables, matrices and arrays that a Python caller gives where a study takes a file.

Each is written to a temporary file, so that one reader serves both. A result holds those files'
content in its `study`, and so can be computed again anywhere.
"""

import base64
import csv
import hashlib
import io
import json
import os
import re
import tempfile
import zlib
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.atomic import replacing

# A bare matrix may also be rows of numbers, so its key decides. A number at the end of the key is
# a place in a list of files.
_MATRIX_KEY = re.compile(
    r"(.*\.)?(seascape\.(connectivity(\.years)?|species\.[^.]+|habitat|land|masks(\.habitat)?)"
    r"|(reserves|locked_in|locked_out|plans\.[^.]+)\.raster)(\.\d+)?"
)
_FILE_KEY = re.compile(r".*(?<!parameters)(?<!sweep)(?<!values)\.file")
# These take a file only as {file: ...}.
_NEEDS_FILE_KEY = re.compile(r"(.*\.)?(parameters\.[^.]+|analysis\.(cost|targets\.[^.]+))")
# A stored result can make only files of these names, which have no folder in them.
_NAME = r"\w[\w.-]*\.(?:csv|nc|mat|gpkg|rds)"
_EMBEDDED = re.compile(rf"in memory:({_NAME}):([A-Za-z0-9+/=]+)")
_SCALARS = (float, int, bool, type(None))
_MATLAB_TITLE = 116  # bytes at the start of a file, which would hold the time of writing


def takes_file(key: str, axes: int) -> bool:
    """Whether a bare array with so many axes stands for a file at this dotted key."""
    return bool(_FILE_KEY.fullmatch(key) or (axes > 1 and _MATRIX_KEY.fullmatch(key)))


def plain(value: Any, key: str = "") -> Any:
    """A caller's study as YAML would have it: lists for arrays and tuples, text for paths, and
    the path of a file for each table, matrix or labelled array."""
    if type(value) in _SCALARS:
        return value
    if isinstance(value, str):
        return _unpacked(value, key)
    if _library(value) in ("pandas", "geopandas", "xarray", "scipy", "numpy"):
        return _from_object(value, key)
    if isinstance(value, Mapping):
        return {str(name): plain(inner, _joined(key, name)) for name, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(inner, _joined(key, place)) for place, inner in enumerate(value)]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def as_file(content: bytes, suffix: str, key: str) -> str | dict[str, str]:
    """What to write at `key` to name a temporary file with this content."""
    name = re.sub(r"[^\w.-]", "_", key.removesuffix(".file"), flags=re.ASCII).lstrip(".-")
    path = _stored(content, f"{name[-100:].lstrip('.-') or 'data'}{suffix}")
    return {"file": path} if _NEEDS_FILE_KEY.fullmatch(key) else path


def embedded(study: str) -> str:
    """A study's JSON, with the content of each temporary file in place of its path."""
    if not _folder.cache_info().currsize:
        return study

    def packed(found: re.Match[str]) -> str:
        path = Path(json.loads(found[0]))
        content = base64.b64encode(zlib.compress(path.read_bytes())).decode("ascii")
        return json.dumps(f"in memory:{path.name}:{content}")

    start = json.dumps(_folder().name, ensure_ascii=False)[:-1]
    return re.sub(rf'{re.escape(start)}[^"]+"', packed, study)


def without_folder(text: str) -> str:
    """Text in which temporary files go by their names, which are those of their keys."""
    if not _folder.cache_info().currsize:
        return text
    return re.sub(rf"{re.escape(_folder().name)}\W+[0-9a-f]{{32}}\W+", "", text)


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    """It is removed when Python ends."""
    parent = Path(tempfile.gettempdir()).resolve()
    return tempfile.TemporaryDirectory(prefix="notake-", dir=parent, ignore_cleanup_errors=True)


def _stored(content: bytes, name: str) -> str:
    path = Path(_folder().name, hashlib.sha256(content).hexdigest()[:32], name)
    if not path.exists():
        with replacing(path) as partial:
            partial.write_bytes(content)
    return str(path)


def _unpacked(text: str, key: str) -> str:
    if not (found := _EMBEDDED.fullmatch(text)):
        return text
    try:
        return _stored(zlib.decompress(base64.b64decode(found[2])), found[1])
    except (ValueError, zlib.error):
        raise InputError("holds damaged data; run the study again from it", key=key) from None


def _joined(key: str, part: object) -> str:
    return f"{key}.{part}" if key else str(part)


def _library(value: object) -> str:
    """Known by name, since importing these would slow every start."""
    known = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((name for name in known if name in _WRITERS or name == "numpy"), "")


def _from_object(value: Any, key: str) -> Any:
    library, axes = _library(value), getattr(value, "ndim", 2)
    is_map = library == "xarray" and _NEEDS_FILE_KEY.fullmatch(key) and value.coords
    is_table = axes > 1 and library != "numpy" and not key.endswith(".values")
    if not (axes and (is_table or is_map or takes_file(key, axes))):
        return np.asarray(value.toarray() if library == "scipy" else value).tolist()
    try:
        suffix, content = _WRITERS.get(library, _as_matlab)(value)
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot stand for a file ({error}); correct it", key=key) from None
    return as_file(content, suffix, key)


def _as_csv(frame: Any) -> tuple[str, bytes]:
    """The index is a column if it has a name, or holds text or dates, or labels a matrix."""
    index = frame.index
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if frame.columns.nlevels > 1:
        raise ValueError("its headings have several levels")
    numbered = type(frame.columns).__name__ == "RangeIndex" and frame.columns.start == 0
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


def _as_geopackage(frame: Any) -> tuple[str, bytes]:
    from notake.io.geopackage import Layer, write_layers

    frame = frame.to_frame("geometry") if frame.ndim == 1 else frame
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    columns = {str(name): frame[name].to_numpy() for name in frame if name != frame.geometry.name}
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
        array = array.astype(float).filled(np.nan)
    file = io.BytesIO()
    savemat(file, {"value": array.astype(float)})
    return ".mat", b"MATLAB 5.0 MAT-file".ljust(_MATLAB_TITLE) + file.getvalue()[_MATLAB_TITLE:]


def _written(write: Callable[[Path], object], suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data{suffix}")
        write(path)
        return path.read_bytes()


_WRITERS = {
    "pandas": _as_csv,
    "geopandas": _as_geopackage,
    "xarray": _as_netcdf,
    "scipy": _as_matlab,
}
