"""Finds the analyses that work for a model, by matching their needs with its abilities.

An analysis is a public module `notake.analyses.PACKAGE.TYPE`. Several packages may implement one
type, each for models that are solved in its way. A package may name in `SERVES` an ability that
all of its analyses need; jobs of other models are then spared importing them.
"""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from notake import analyses
from notake.analyses.analysis import Analysis
from notake.errors import InputError, listing, suggest
from notake.models.abilities import MEANINGS, Ability, abilities_of, seascape_conditions
from notake.models.catalog import built_in_names, load_model
from notake.models.model import Model
from notake.seascapes.catalog import seascape_types
from notake.spec import module_names, spec_in, validate


@cache
def _modules() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for package in pkgutil.iter_modules(analyses.__path__, f"{analyses.__name__}."):
        for name in module_names(package.name) if package.ispkg else []:
            found.setdefault(name, []).append(f"{package.name}.{name}")
    return found


def analysis_types() -> list[str]:
    """Every value of `analysis.type`."""
    return sorted(_modules())


@cache
def implementations(name: str) -> list[type[Analysis]]:
    """The classes that implement one type of analysis, the most specialized first."""
    return _specialized_first(_modules()[name])


def _specialized_first(modules: list[str]) -> list[type[Analysis]]:
    return sorted((spec_in(module, Analysis) for module in modules), key=lambda s: -len(s.needs))


@cache
def _implementation(name: str, model: Model) -> type[Analysis] | None:
    offered = set(abilities_of(model))

    def may_serve(module: str) -> bool:
        package = importlib.import_module(module.rpartition(".")[0])
        return getattr(package, "SERVES", None) in (None, *offered)

    specs = _specialized_first(list(filter(may_serve, _modules()[name])))
    return next((spec for spec in specs if offered.issuperset(spec.needs)), None)


def seascapes_of(model: Model, spec: type[Analysis] = Analysis) -> dict[str, str]:
    """The types of seascape that the model runs on, or runs this analysis on, with conditions."""
    types = [name for name in seascape_types() if not spec.seascapes or name in spec.seascapes]
    return seascape_conditions(model, types)


def analyses_of(model: Model) -> dict[str, type[Analysis]]:
    """Every analysis that works for the model on some seascape, by type."""
    able = {name: spec for name in analysis_types() if (spec := _implementation(name, model))}
    return {name: spec for name, spec in able.items() if seascapes_of(model, spec)}


def common_needs(name: str) -> list[Ability]:
    """The abilities that every implementation of a type of analysis needs."""
    return [a for a in MEANINGS if all(a in spec.needs for spec in implementations(name))]


def read_analysis(keys: Mapping[str, Any], model: Model, folder: Path) -> Analysis:
    """A study's `analysis`, validated by the implementation that suits the model."""
    name = keys.get("type")
    if not isinstance(name, str) or name not in _modules():
        fault = "is required" if name is None else f"unknown analysis '{name}'"
        raise InputError(f"{fault}; {suggest(name or '', analyses_of(model))}", key="type")
    spec = _implementation(name, model)
    if spec is None:
        raise InputError(_refusal(name, model), key="type")
    if spec.seascapes and not seascapes_of(model, spec):
        raise InputError(
            f"{name} needs a seascape of type {' or '.join(spec.seascapes)}, but the equations of "
            f"model {model.name} run only on {listing(seascapes_of(model))}; use another analysis",
            key="type",
        )
    analysis = validate(spec, keys, folder)
    for key, ability in analysis.further_needs().items():
        if ability not in abilities_of(model):
            what = f"{name} with `{key}: {getattr(analysis, key)}`"
            raise InputError(f"{_lack(what, [ability], model)}; choose another {key}", key=key)
    return analysis


def _lack(what: str, missing: list[Ability], model: Model) -> str:
    needed = " and ".join(f"`{ability}` ({MEANINGS[ability]})" for ability in missing)
    return f"{what} needs the ability {needed}, which model {model.name} lacks"


def _refusal(name: str, model: Model) -> str:
    offered = abilities_of(model)
    lacking = [[a for a in spec.needs if a not in offered] for spec in implementations(name)]
    missing = [a for a in common_needs(name) if a not in offered] or min(lacking, key=len)
    able = [other for other in built_in_names() if _implementation(name, load_model(other))]
    return (
        f"{_lack(name, missing[:1], model)}; use another analysis "
        f"({listing(analyses_of(model), 30)}), or a model such as {listing(able[:3])}"
    )
