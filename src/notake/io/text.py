"""The one place where bytes become text."""

import codecs
from pathlib import Path

from notake.errors import InputError
from notake.input_files import note_use

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# The first bytes of files that are often named where text is expected.
_FORMATS = {
    b"\x1f\x8b": "compressed with gzip, or R data; unpack it, or name R data .rds or .RData",
    b"BZh9": "compressed with bzip2; unpack it",
    b"\xfd7zXZ": "compressed with xz; unpack it",
    b"RDX": "R data; name it .RData",
    b"\x89HDF": "HDF5 or NetCDF; name NetCDF .nc, or export the table as CSV",
    b"CDF\x01": "NetCDF; name it .nc, or export the table as CSV",
    b"MATLAB ": "a MATLAB file; name it .mat, or export the table as CSV",
    b"\x93NUMPY": "a NumPy array; export it with numpy.savetxt",
    b"PAR1\x15": "a Parquet file; export it as CSV",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as .xlsx or .csv",
}


def read_text(path: Path, encoding: str | None = None, *, remedy: str = "") -> str:
    """UTF-8, or what the file's first bytes show it to be. A code page is never guessed."""
    note_use(path)
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path", file=path) from None
    if b"\0" in raw and not marked_encoding(raw):
        kinds = (kind for start, kind in _FORMATS.items() if raw.startswith(start))
        kind = next(kinds, "binary or damaged; save it again as text")
        if not (encoding or "").lower().startswith(("utf-16", "utf-32", "utf16", "utf32")):
            raise InputError(f"is not text, but {kind}", file=path)
    encoding = marked_encoding(raw) or encoding or "utf-8"
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'; try cp1252", file=path) from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        message = f"line {line} is not {encoding.upper()} text; save the file as UTF-8{remedy}"
        raise InputError(message, file=path) from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero half of each ASCII character.
    head = raw[:200]
    for half, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if half and half.count(0) > 0.7 * len(half):
            return encoding
    return None
