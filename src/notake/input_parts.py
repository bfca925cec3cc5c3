"""The files that make up one input: the one named, those that GDAL reads with it, or a folder's."""

import html
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# GDAL is not asked to open these, so what lies beside them does not count.
_SELF_CONTAINED = re.compile(
    r"\.(csv|tsv|txt|dat|xlsx|json|geojson|nc4?|mat|rds|rda|rdata|parquet|yaml|yml|py|html|css)",
    re.IGNORECASE,
)
# What GDAL adds to a file's whole name or to its stem. SQLite's -shm is left out: it holds no
# data, and reading alone changes it.
_ENDINGS = re.compile(
    r"""(
        \.(aux|aux\.xml|xml|ovr|msk|rrd|vat\.dbf)  # statistics, overviews, masks, and theirs
      | \.(wld|\w\ww|\w{3,4}w|tab|prj|qpj)         # world files and coordinate systems
      | \.(hdr|stx|clr|gri|sgrd|rdc|imd|rpb)       # headers and data of other rasters
      | \.(shx|dbf|cpg|qix|sbn|sbx)                # the rest of a shapefile
      | \.(dat|map|id|ind|mid|gfs|xsd)             # the rest of MapInfo and GML files
      | -wal | -journal                            # edits that a GeoPackage has yet to take in
    )+""",
    re.IGNORECASE | re.VERBOSE,
)
_VIRTUAL_SOURCE = re.compile(r"<(SourceFilename|SourceDataset|SrcDataSource)\b([^>]*)>([^<]+)<")
# Programs leave these in a folder just by showing it.
_LITTER = re.compile(r".*\.lock|\.DS_Store|\._.*|Thumbs\.db|desktop\.ini")
_FOLDER_SUFFIXES = (".gdb", ".zarr", ".parquet")
_FOLDER_SIGNS = (".zgroup", "zarr.json", "*.gdbtable", "*.parquet", "*/*.parquet")


def is_input(path: Path) -> bool:
    """Whether it is a file, or a folder that is one data set: a geodatabase, Zarr or Parquet."""
    try:
        if not path.is_dir():
            return path.is_file()
        has_sign = (any(path.glob(sign)) for sign in _FOLDER_SIGNS)
        return path.suffix.lower() in _FOLDER_SUFFIXES or any(has_sign)
    except OSError:  # such as a name that is too long
        return False


def input_parts(path: Path) -> dict[str, Path]:
    """Every file that reading `path` may read, under a label that stays if the input is moved or
    renamed. A named file's own label is ''."""
    parts: dict[str, Path] = {}
    pending, seen = [("", path)], set[Path]()
    for label, named in pending:
        if _SELF_CONTAINED.fullmatch(named.suffix) and not named.is_dir():
            parts[label] = named
            continue
        # Readers are given the file that a link points to, and GDAL looks beside that.
        target = Path(os.path.realpath(named))
        if target in seen:
            continue
        seen.add(target)
        if target.is_dir():
            parts |= {f"{label}/{name}": file for name, file in _inside(target)}
            continue
        parts[label] = target
        parts |= {label + ending: file for ending, file in _beside(target)}
        if target.suffix.lower() == ".vrt":
            sources = enumerate(_virtual_sources(target))
            pending += [(f"{label}>{number}", source) for number, source in sources]
    return parts


def _inside(folder: Path) -> Iterator[tuple[str, Path]]:
    for parent, _, names in os.walk(folder, followlinks=True):
        for name in names:
            if not _LITTER.fullmatch(name):
                file = Path(parent, name)
                yield file.relative_to(folder).as_posix(), file


def _beside(file: Path) -> Iterator[tuple[str, Path]]:
    """The files that go with one, by what follows its stem. GDAL ignores the case of names."""
    stem, suffix = file.stem.lower(), file.suffix.lower()
    for name in os.listdir(file.parent):  # noqa: PTH208 (a Path for each is ten times slower)
        if name == file.name or not name.lower().startswith(stem):
            continue
        ending = name[len(stem) :]
        if _ENDINGS.fullmatch(ending.lower().removeprefix(suffix)) or _ENDINGS.fullmatch(ending):
            companion = file.with_name(name)
            # SQLite keeps an empty log for as long as any program has the file open.
            with suppress(FileNotFoundError):
                if companion.is_file() and companion.stat().st_size:
                    yield ending, companion


def _virtual_sources(file: Path) -> Iterator[Path]:
    """The files that a VRT draws on. A source may be written as in `NETCDF:"sst.nc":sst`."""
    text = file.read_text(encoding="utf-8", errors="replace")
    for _, attributes, written in _VIRTUAL_SOURCE.findall(text):
        relative = re.search(r"""relativeToVRT\s*=\s*["']1""", attributes, re.IGNORECASE)
        folder, source = file.parent if relative else Path(), html.unescape(written).strip()
        in_archive = re.findall(r"^/vsi\w+/(.+?\.(?:zip|tar|tgz|gz))", source)
        names = [source, *in_archive, *source.split('"')[1::2], *source.split(":")]
        found = [folder / name for name in names if is_input(folder / name)]
        yield from found[:1]
