"""Digests of everything that a point's answer depends on: values, input files and code."""

import hashlib
import importlib.util
import json
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from notake.input_files import content_digest
from notake.models.model import Model
from notake.results import Indices
from notake.studies.sources import essentials, imported_names
from notake.studies.study import Group, Study
from notake.version import __version__

KEY_BYTES = 16
_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = ("numpy", "scipy", "sympy")


def digest(data: object) -> str:
    """32 hexadecimal digits that identify JSON data. A Path in it stands for its content."""
    text = json.dumps(data, default=_content, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _content(path: object) -> str:
    """A file counts by its content, not its place."""
    if not isinstance(path, Path):
        raise TypeError(f"cannot digest {path!r}")
    return content_digest(path)


def installation_digest() -> str:
    """A digest of every file of notake, the core and the versions of libraries.

    It is quicker than `code_digest`, but any edit changes it.
    """
    files = sorted(p for p in _PACKAGE.rglob("*") if p.suffix in (".py", ".yaml", ".html", ".css"))
    found = [(str(path.relative_to(_PACKAGE)), content_digest(path)) for path in files]
    return digest([found, _module("notake.core._core"), _library_versions()])


def code_digest(modules: Iterable[str]) -> str:
    """A digest of the modules and all of notake that they import, less comments and docstrings."""
    found: dict[str, str] = {}
    pending = list(modules)
    while pending:
        name = pending.pop()
        if name not in found:
            found[name], imports = _module(name)
            pending += imports
    return digest(found)


@cache
def _module(name: str) -> tuple[str, list[str]]:
    """A module's digest, and the names that it imports from notake."""
    stem = _PACKAGE.joinpath(*name.split(".")[1:])
    if name == "notake.core._core":
        spec = importlib.util.find_spec(name)
        return digest(Path(spec.origin) if spec and spec.origin else None), []
    path = next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)
    if path is None:
        return "", []  # an imported name that is not a module
    parts = essentials(path.read_text(encoding="utf-8"))
    return digest(parts), imported_names(parts)


@cache
def _library_versions() -> list[str]:
    return [version(library) for library in _LIBRARIES]


def method_digest(group: Group) -> str:
    """A digest of the equations, and of the code and libraries that solve this group of points."""
    return _method_digest(
        group.problem.model, type(group.analysis), type(group.problem.seascape_spec)
    )


@cache
def _method_digest(model: Model, analysis: type, seascape: type) -> str:
    modules = [analysis.__module__, seascape.__module__, "notake.studies.solving", *model.modules()]
    return digest([model.fingerprint(), code_digest(modules), _library_versions()])


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _leaves(inner, f"{path}.{key}" if path else key)
    else:
        yield path, value


def _settings(group: Group) -> tuple[dict[str, float], str]:
    """A group's numbers by key, and a digest of all else."""
    analysis = group.analysis.model_dump()
    leaves = dict(_leaves(group.problem.sections() | {"analysis": analysis}))
    # The order of plans, or of a fit's unknowns, is that of the results and of the random draws.
    leaves["order"] = [list(own) for own in analysis.values() if isinstance(own, Mapping)]
    leaves |= {key: float(values[0]) for key, values in group.numbers.items()}
    numbers = {key: float(v) for key, v in sorted(leaves.items()) if type(v) in (int, float)}
    return numbers, digest({key: "number" if key in numbers else v for key, v in leaves.items()})


def point_keys(group: Group, rows: Indices) -> list[bytes]:
    """The cache's key for each of these points of the group, KEY_BYTES long.

    Keys are equal for points with equal settings, however their studies came to them.
    """
    numbers, rest = _settings(group)
    matrix = np.tile(list(numbers.values()), (len(rows), 1))
    for column, key in enumerate(numbers):
        if key in group.numbers:
            matrix[:, column] = group.numbers[key][rows]
    salt = bytes.fromhex(rest)
    return [hashlib.blake2b(row, digest_size=KEY_BYTES, salt=salt).digest() for row in matrix + 0.0]


def study_digest(study: Study) -> str:
    """A digest of the methods, settings and input files of a study. With the resolved study, it
    settles everything in the result file."""
    assembling = code_digest(
        ["notake.studies.batch", "notake.studies.dataset", "notake.studies.summary"]
    )
    groups = [(method_digest(group), _settings(group)) for group in study.groups]
    described = [study.model.source, study.illustrative(), __version__]
    return digest([assembling, groups, described])
