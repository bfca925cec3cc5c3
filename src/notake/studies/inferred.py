"""What notake reads from a model's equations, as `notake check` shows it."""

from notake.analyses import _search
from notake.analyses.dynamics._seasons import season_of
from notake.analyses.dynamics._species import Community, declared_species
from notake.errors import located
from notake.models.catch.words import describe_catches
from notake.models.equation_model import EquationModel
from notake.studies.study import Group, Study
from notake.systems.system import System

_GROUPS_DESCRIBED = 20  # scenarios, table rows or swept choices


def inferred(study: Study) -> list[str]:
    """Lines on the species, each catch and the period. Where scenarios differ, each has a line."""
    if not (isinstance(study.model, EquationModel) and study.model.file.states):
        return []
    with located(file=study.origin):
        systems = [_system_of(group) for group in study.groups[:_GROUPS_DESCRIBED]]
        lines = [line for system in systems for line in _species(system)]
        for system in systems:
            lines += describe_catches(system.equations) or ["catch: none"]
        lines += map(_period, systems)
    return list(dict.fromkeys(lines))


def _system_of(group: Group) -> System:
    """A search reads its species in the middle of its range."""
    vary, between = (getattr(group.analysis, key, None) for key in ("vary", "between"))
    if isinstance(vary, str) and between:
        return _search.inside(group.problem, vary, between).system
    return group.problem.system


def _species(system: System) -> list[str]:
    rows, species = system.rows, Community(system).species()
    names = {tuple(held): name for name, held in declared_species(system).items()}
    each = [
        f"{names[tuple(held)]} (declared as {rows.name_of(held)})"
        if tuple(held) in names
        else rows.name_of(held)
        for held in species
    ]
    lines = [f"species: {', '.join(each) or 'none that can be lost'}"]
    if others := sorted({*range(rows.fleet_rows.start)}.difference(*species)):
        lines.append(
            f"supplied from outside or by others: {rows.name_of(others).replace('+', ', ')}"
        )
    return lines


def _period(system: System) -> str:
    if not system.equations.timed:
        return "period: none, as nothing changes with time"
    units = system.model.file.time_units
    if period := system.dynamics.period:
        return f"period: {period:g} {units}"
    if season := season_of(system, 0.0):
        return f"period: {season:g} {units}, beside changes that do not repeat"
    return f"period: none; {system.equations.describe_timed()}, and that does not repeat"
