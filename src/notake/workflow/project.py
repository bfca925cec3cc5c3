"""The workflow's own files: inside an installed package, or at the top of a checkout."""

from pathlib import Path

from notake.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
TEMPLATE = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parents[1]
RULES = TEMPLATE / "workflow" / "rules"
_STARTER = Path(__file__).with_name("starter")
_COPIED = ("Snakefile", "profiles", "workflow/profiles")


def init_project(folder: Path, *, starter: bool = False) -> None:
    """Copy the Snakefile, studies and profiles. The rules stay in the package, to be upgraded.

    A `starter` project has one small model and study instead of the papers' studies.
    """
    places = {TEMPLATE / name: folder / name for name in _COPIED}
    places[_STARTER if starter else TEMPLATE / "config"] = folder / "config"
    copies = {
        source: place / source.relative_to(top)
        for top, place in places.items()
        for source in (top, *top.rglob("*"))
        if source.is_file()
    }
    if taken := [c for s, c in copies.items() if c.exists() and c.read_bytes() != s.read_bytes()]:
        raise InputError(
            "is already there, so nothing was written; use another folder", file=taken[0]
        )
    for source, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source.read_bytes())
