"""Result files. They are replaced whole and never changed, so they need no locks."""

import errno
import mmap
import os
import uuid
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

# HDF5 reads this when it loads. Cluster file systems often cannot lock.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import netCDF4

from notake.errors import InputError
from notake.io.atomic import replacing

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
FORMAT_KEY = "notake_format_version"
_MOST_PADDED_CHARACTERS = 50_000_000  # in one variable, to bound the memory that writing takes


def open_result(path: Path) -> "xr.Dataset":
    """A stored result, whose variables are read when they are first used. Close it after use."""
    import xarray as xr

    try:
        # HDF5 shares its state between all that open one path, and crashes on variable-length
        # strings once one of them has closed it. Mapped into memory, the file is ours alone.
        with path.open("rb") as file:
            content = _mapped(file)
        store = xr.backends.NetCDF4DataStore(in_memory(content))
        dataset = xr.open_dataset(store, engine="store", decode_times=False, decode_timedelta=False)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        message = f"is not a readable result ({reason}); run its study again"
        raise InputError(message, file=path) from None
    dataset.encoding["source"] = str(path.resolve())
    version = dataset.attrs.get(FORMAT_KEY)
    if version is None or version > FORMAT_VERSION:
        dataset.close()
        newer = f"has format version {version}, newer than this release reads; upgrade notake"
        raise InputError(
            newer if version else "was not written by notake; check the path", file=path
        )
    return dataset


def _mapped(file: BinaryIO) -> bytes | mmap.mmap:
    """On Windows it is a copy, since no run could replace a file while it was mapped."""
    if os.name == "nt":
        return file.read()
    return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


@contextmanager
def writing_result(path: Path, dataset: "xr.Dataset") -> Iterator[Any]:
    """Write `dataset`, and yield the open file for variables too large to hold in memory."""
    encoding = {name: _encoding(dataset, name) for name in dataset.variables}
    with replacing(path) as partial:
        try:
            dataset.to_netcdf(partial, engine="netcdf4", encoding=encoding)
            with netCDF4.Dataset(partial, "a") as file:
                yield file
        except (RuntimeError, PermissionError) as error:
            # HDF5 reports a full disk without its error number.
            raise OSError(errno.EIO, f"{error}; is the disk full or read-only?") from None


def _encoding(dataset: "xr.Dataset", name: Hashable) -> dict[str, Any]:
    """Text is padded to one length, so that other programs do not meet HDF5's crash either."""
    variable = dataset.variables[name]
    if variable.dtype.kind in "UO" and variable.size:
        longest = max(map(len, variable.values.ravel().tolist()))
        if longest * variable.size <= _MOST_PADDED_CHARACTERS:
            return {"dtype": "S1", "zlib": variable.size > 100}
    return {"_FillValue": None} if name in dataset.indexes else {}


def in_memory(content: bytes | mmap.mmap | None = None) -> Any:
    """An open NetCDF file: `content` to read, or else a new one whose close() returns its bytes."""
    if content is None:
        return netCDF4.Dataset("in memory", "w", memory=1 << 16)
    return netCDF4.Dataset(f"in memory {uuid.uuid4().hex}", memory=content)


def read_raw(path: Path) -> Any:
    return netCDF4.Dataset(path)
