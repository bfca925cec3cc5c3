"""Result files. They are replaced whole and never changed, so they need no locks."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

# HDF5 reads this when it loads. Cluster file systems often cannot lock.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import netCDF4

from notake.errors import InputError
from notake.io.atomic import replacing

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
FORMAT_KEY = "notake_format_version"


def open_result(path: Path) -> "xr.Dataset":
    """Variables are read when they are first used."""
    import xarray as xr

    try:
        dataset = xr.open_dataset(
            path, engine="netcdf4", decode_times=False, decode_timedelta=False
        )
    except OSError as error:
        message = f"is not a readable result ({error.strerror}); run its study again"
        raise InputError(message, file=path) from None
    version = dataset.attrs.get(FORMAT_KEY)
    if version is None or version > FORMAT_VERSION:
        dataset.close()
        newer = f"has format version {version}, newer than this release reads; upgrade notake"
        raise InputError(
            newer if version else "was not written by notake; check the path", file=path
        )
    return dataset


@contextmanager
def writing_result(path: Path, dataset: "xr.Dataset") -> Iterator[Any]:
    """Write `dataset`, and yield the open file for variables too large to hold in memory."""
    no_fill = {name: {"_FillValue": None} for name in dataset.indexes}
    with replacing(path) as partial:
        try:
            dataset.to_netcdf(partial, engine="netcdf4", encoding=no_fill)
            with netCDF4.Dataset(partial, "a") as file:
                yield file
        except (RuntimeError, PermissionError) as error:
            # HDF5 reports a full disk without its error number.
            raise OSError(errno.EIO, f"{error}; is the disk full or read-only?") from None


def in_memory(content: bytes | None = None) -> Any:
    """An open NetCDF file: `content` to read, or else a new one whose close() returns its bytes."""
    if content is None:
        return netCDF4.Dataset("in memory", "w", memory=1 << 16)
    return netCDF4.Dataset("in memory", memory=content)


def read_raw(path: Path) -> Any:
    return netCDF4.Dataset(path)
