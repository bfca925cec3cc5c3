"""Opens a file of tracks, whichever tracker wrote it."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from notake.errors import InputError
from notake.io.tracks.arrays import open_arrays
from notake.io.tracks.records import Tracks
from notake.io.tracks.source import TrackSource
from notake.io.tracks.tables import open_parquet, open_text

_DAMAGE = OSError, RuntimeError, ValueError, KeyError, EOFError, zlib.error  # as libraries raise it


def is_netcdf(file: Path) -> bool:
    return _first_bytes(file) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


@contextmanager
def open_tracks(file: Path, source: TrackSource) -> Iterator[Tracks]:
    """Open one of the source's files. Damage may show only as the cohorts are read."""
    parts = file.is_dir() and (any(file.glob("*.parquet")) or any(file.glob("*=*")))  # as year=2020
    try:
        if parts or _first_bytes(file) == b"PAR1" or file.suffix.lower() == ".parquet":
            yield open_parquet(file, source)
        elif file.is_dir() or is_netcdf(file) or file.suffix.lower() == ".nc":
            with open_arrays(file, source) as tracks:
                yield tracks
        else:
            yield open_text(file, source)
    except InputError:
        raise
    except _DAMAGE as error:
        if isinstance(error, OSError) and (error.errno or 0) > 0:
            raise  # a fault of the system, such as a full disk
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        remedy = "check that the tracker finished writing it, or copy it again"
        raise InputError(f"cannot be read ({reason:.160}); {remedy}", file=file) from None


def _first_bytes(file: Path) -> bytes:
    if file.is_dir():
        return b""
    with file.open("rb") as content:
        return content.read(4)
