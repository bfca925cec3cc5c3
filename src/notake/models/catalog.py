"""Finds the model that a study names."""

import importlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from notake.errors import InputError, suggest
from notake.io.yaml_files import read_yaml
from notake.models import builtin
from notake.models.equation_model import EquationModel
from notake.models.model import Model
from notake.models.no_model import NO_MODEL
from notake.spec import module_names

BUILT_IN_FOLDER = Path(builtin.__file__).parent


@cache
def built_in_names() -> list[str]:
    files = [path.stem for path in BUILT_IN_FOLDER.glob("*.yaml")]
    return sorted([*files, *module_names(builtin.__name__)])


def load_model(reference: str | Mapping[str, object] | None, folder: Path = Path()) -> Model:
    """A built-in name, a path relative to `folder`, or the content of a model file."""
    if reference is None:
        return NO_MODEL
    if isinstance(reference, Mapping):
        return EquationModel.read(reference, "(inline)", origin="")
    if reference in built_in_names():
        return _built_in(reference)
    path = folder / Path(reference).expanduser()
    if path.is_file():
        return EquationModel.read(read_yaml(path), path.stem, origin=str(path))
    if path.suffix or "/" in reference:
        raise InputError(f"there is no file {path}; paths are relative to the study file")
    remedy = suggest(reference, built_in_names())
    raise InputError(f"unknown model '{reference}'; give the path of a model file, or {remedy}")


@cache
def _built_in(name: str) -> Model:
    path = BUILT_IN_FOLDER / f"{name}.yaml"
    if path.exists():
        return EquationModel.read(read_yaml(path), name, origin=path.name, built_in=True)
    model: Model = importlib.import_module(f"{builtin.__name__}.{name}").MODEL
    return model
