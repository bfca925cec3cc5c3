"""Finds the analysis that a study names, among those of its model's family."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from notake.analyses.analysis import Analysis
from notake.errors import InputError, suggest
from notake.models.model import Model
from notake.spec import module_names, spec_in, validate


def analysis_modules(family: str) -> dict[str, str]:
    own = "dynamics" if family == "rates" else family
    packages = [f"notake.analyses.{name}" for name in ("reserve_design", own)]
    return {name: f"{package}.{name}" for package in packages for name in module_names(package)}


def read_analysis(keys: Mapping[str, Any], model: Model, folder: Path) -> Analysis:
    modules = analysis_modules(model.family)
    name = keys.get("type")
    if not isinstance(name, str) or name not in modules:
        fault = "is required" if name is None else f"'{name}' is no analysis of model {model.name}"
        raise InputError(f"{fault}; {suggest(name or '', sorted(modules))}", key="type")
    spec: type[Analysis] = spec_in(modules[name], Analysis)
    return validate(spec, keys, folder)
