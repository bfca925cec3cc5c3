"""Tables, matrices and arrays that a Python caller gives where a study takes a file.

Each is written to a temporary file, so that one reader serves both. A result holds those files'
content in its `study`, and so can be computed again anywhere.
"""

import base64
import hashlib
import json
import os
import re
import tempfile
import zlib
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.atomic import replacing
from notake.studies.in_memory_files import WRITERS, as_labelled_vector, as_tracks

# A bare matrix may also be rows of numbers, so its key decides. A number at the end of the key is
# a place in a list of files.
_MATRIX_KEY = re.compile(
    r"(.*\.)?(seascape\.(connectivity(\.years)?|species\.[^.]+|habitat|land|masks(\.habitat)?)"
    r"|(reserves|locked_in|locked_out|plans\.[^.]+)\.raster)(\.\d+)?"
)
_FILE_KEY = re.compile(r".*(?<!parameters)(?<!sweep)(?<!values)\.file")
# These take a file only as {file: ...}.
_NEEDS_FILE_KEY = re.compile(r"(.*\.)?(parameters\.[^.]+|analysis\.(cost|targets\.[^.]+))")
_AMOUNT_KEY = re.compile(r"(.*\.)?seascape\.(area|habitat|cost)")
# A labelled vector at one of these is a value for each site.
_BY_SITE_KEY = re.compile(
    r"(?!model\.|sweep\.)(.*\.)?"
    r"(parameters\.[^.]+|analysis\.cost|seascape\.(area|habitat|cost|.+\.released))"
)
_TRACKS_KEY = re.compile(r".*\.tracks(\.[^.]+)?")
_MAPPING_KEY = re.compile(r"(model\.)?parameters|initial|scenarios\.[^.]+")
# A stored result can make only files of these names, which have no folder in them.
_NAME = r"\w[\w.-]*\.(?:csv|nc|mat|gpkg|rds|parquet)"
_EMBEDDED = re.compile(rf"in memory:({_NAME}):([A-Za-z0-9+/=]+)")
_SCALARS = (float, int, bool, type(None))


def takes_file(key: str, axes: int) -> bool:
    """Whether a bare array with so many axes stands for a file at this dotted key."""
    return bool(_FILE_KEY.fullmatch(key) or (axes > 1 and _MATRIX_KEY.fullmatch(key)))


def is_by_site(key: str) -> bool:
    """Whether a labelled vector at this dotted key has a value for each site."""
    return bool(_BY_SITE_KEY.fullmatch(key))


def decimal_year(moment: date) -> float:
    """As in tables: a moment is taken in UTC, but midnight is a plain date."""
    from notake.io.times import calendar_years

    if not isinstance(moment, datetime) or moment.time() == time():
        moment = datetime.combine(moment, time())
    elapsed = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    days = np.array([elapsed / timedelta(days=1)])
    return float(calendar_years(days, "days since 1970-01-01", "standard", Path())[0])


def plain(value: Any, key: str = "") -> Any:
    """A caller's study as YAML would have it: lists for arrays and tuples, text for paths, and
    the path of a file for each table, matrix or labelled array."""
    if type(value) in _SCALARS:
        return value
    if isinstance(value, str):
        return _unpacked(value, key)
    if isinstance(value, date) and key.endswith(".start"):
        return decimal_year(value)
    if _library(value):
        return _from_object(value, key)
    if isinstance(value, Mapping):
        if "over" in value and "values" in value:
            value = {**value, "values": _by_label(value["values"])}
        return {str(name): plain(inner, _joined(key, name)) for name, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(inner, _joined(key, place)) for place, inner in enumerate(value)]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def as_file(content: bytes, suffix: str, key: str) -> str | dict[str, str]:
    """What to write at `key` to name a temporary file with this content."""
    name = re.sub(r"[^\w.-]", "_", key.removesuffix(".file"), flags=re.ASCII).lstrip(".-")
    path = _stored(content, f"{name[-100:].lstrip('.-') or 'data'}{suffix}")
    is_amount = _AMOUNT_KEY.fullmatch(key)  # where bare text would name a column
    return {"file": path} if is_amount or _NEEDS_FILE_KEY.fullmatch(key) else path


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
    return next((name for name in known if name in WRITERS), "")


def _from_object(value: Any, key: str) -> Any:
    library, axes = _library(value), getattr(value, "ndim", 2)
    if library == "pandas" and axes == 1 and _MAPPING_KEY.fullmatch(key) and _has_labels(value):
        return plain(value.to_dict(), key)
    write = _writer(value, key)
    if write is None:
        return np.asarray(value.toarray() if library == "scipy" else value).tolist()
    try:
        suffix, content = write(value)
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot stand for a file ({error}); correct it", key=key) from None
    return as_file(content, suffix, key)


def _writer(value: Any, key: str) -> Callable[[Any], tuple[str, bytes]] | None:
    """None if the value is only a list."""
    library, axes = _library(value), getattr(value, "ndim", 2)
    if library.endswith("pandas") and axes == 2 and _TRACKS_KEY.fullmatch(key):
        return as_tracks
    by_site = axes == 1 and is_by_site(key)
    if library == "pandas" and by_site and _has_labels(value) and value.index.dtype.kind != "M":
        return as_labelled_vector
    is_map = library == "xarray" and (by_site or _NEEDS_FILE_KEY.fullmatch(key)) and value.coords
    is_table = axes > 1 and library != "numpy" and not key.endswith(".values")
    is_edges = library == "pandas" and _MATRIX_KEY.fullmatch(key) and _has_labels(value)
    is_file = is_table or is_map or is_edges or library == "geopandas" or takes_file(key, axes)
    return WRITERS[library] if axes and is_file else None


def _has_labels(series: Any) -> bool:
    """Unnamed whole numbers are those of rows, as sorting or filtering leaves them."""
    index = getattr(series, "index", None)
    return index is not None and (index.name is not None or index.dtype.kind not in "iu")


def _by_label(values: Any) -> Any:
    """Values by class, as a mapping along each axis that has labels."""
    if _library(values) == "xarray" and values.ndim in (1, 2):
        values = values.to_pandas() if values.indexes else values.values
    if _library(values) != "pandas" or not hasattr(values, "index"):
        return values
    if values.ndim == 2:
        inner = [_by_label(row) for _, row in values.iterrows()]
    else:
        inner = values.tolist()
    if not _has_labels(values) or not values.index.is_unique:
        return inner
    return dict(zip(values.index, inner, strict=True))
