"""The workflow's own files: inside an installed package, or at the top of a checkout."""

from pathlib import Path

from notake.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
TEMPLATE = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parents[1]
RULES = TEMPLATE / "workflow" / "rules"
_COPIED = ("Snakefile", "config", "profiles", "workflow/profiles")


def init_project(folder: Path) -> None:
    """Copy the Snakefile, studies and profiles. The rules stay in the package, to be upgraded."""
    sources = [
        path for name in _COPIED for path in (TEMPLATE / name, *(TEMPLATE / name).rglob("*"))
    ]
    copies = {
        source: folder / source.relative_to(TEMPLATE) for source in sources if source.is_file()
    }
    if taken := [c for s, c in copies.items() if c.exists() and c.read_bytes() != s.read_bytes()]:
        raise InputError(
            "is already there, so nothing was written; use another folder", file=taken[0]
        )
    for source, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source.read_bytes())
