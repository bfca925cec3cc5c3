"""What is the least protection that keeps every species, and which species sets it?"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _measures, _search
from notake.analyses.dynamics._invasion import growth_when_rare, invader_states
from notake.analyses.dynamics._long_run import mean_state, settle
from notake.analyses.dynamics._protection import Protection, least_protection
from notake.analyses.dynamics._species import (
    Community,
    introduced,
    protected_throughout,
    species_name,
)
from notake.errors import InputError, located
from notake.results import Result, Status, Variable
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.spec import Count, Interval
from notake.systems.problem import Problem
from notake.systems.system import System

Species = dict[str, list[int]]  # states, by the species' name


class LeastProtection(Analysis):
    """The least protection at which every species grows when rare among the others."""

    type: Literal["least_protection"]
    vary: str = "reserves.fraction"
    """The parameter or dotted key that protection rises with."""
    between: Interval = (0, 1)
    """The lowest and the highest value to try."""
    of: str | Annotated[list[str], Field(min_length=1)] | None = None
    """A state of each species to keep. By default, every species that is not supplied from
    outside."""
    without_interactions: dict[str, Any] | None = None
    """Values of parameters that switch interactions off. By default, each species is instead taken
    alone, with only the food that it cannot do without, held at its unfished density."""
    points: Annotated[Count, Field(ge=2, le=10_000)] = 9
    """How many evenly spaced values are tried before closing in."""

    def check(self, problem: Problem) -> list[str]:
        for end in _search.check_range(problem, self.vary, self.between):
            _measures.check_system(end.system)
        with located(key="analysis.without_interactions"):
            problem.model.checked(self.without_interactions or {})
        with located(key="analysis.of"):
            self._species(_search.inside(problem, self.vary, self.between).system)
        return []

    def seconds(self, problem: Problem) -> float:
        solves = len(problem.system.states) * (self.points + 10)
        return solves * (0.002 + 1e-5 * problem.seascape.work)

    def _species(self, system: System) -> Species:
        if self.of is None:
            community = Community(system)
            groups = [
                g for g in community.species() if system.initial[g].any() or community.can_grow(g)
            ]
        else:
            names = [self.of] if isinstance(self.of, str) else self.of
            groups = [invader_states(system, [name]) for name in names]
        if not groups:
            raise InputError("no species can be lost, as every state is supplied from outside")
        return {species_name(system, group): group for group in groups}

    def solve(self, problem: Problem) -> Result:
        system = _search.inside(problem, self.vary, self.between).system
        species = self._species(system)
        result = Result(coords={"state": _measures.coords(system)["state"]})
        among_the_others = partial(_growth_among, species, result.warnings)
        together = self._least(problem, species, among_the_others)
        if self.without_interactions is None:
            alone = self._least(problem, species, partial(_growth_alone, _food(system, species)))
        else:
            apart = {f"parameters.{name}": v for name, v in self.without_interactions.items()}
            alone = self._least(problem.changed(apart), species, among_the_others)

        result.status, result.reason = together.status, together.reason
        result.warnings += together.warnings
        if together.status == Status.solved:
            result.warnings += problem.changed({self.vary: together.threshold}).system.warnings()
            if alone.reason:
                result.warnings.append(f"with interactions ignored, {alone.reason}")
        result.variables = self._compared(problem, species, together, alone)
        return result

    def outline(self, problem: Problem) -> Result:
        unknown = Protection(np.empty(0))
        coords = {"state": _measures.coords(problem.system)["state"]}
        return Result(self._compared(problem, {}, unknown, unknown), coords)

    def _compared(
        self, problem: Problem, species: Species, together: Protection, alone: Protection
    ) -> dict[str, Variable]:
        ratio = together.threshold / (alone.threshold or np.nan)
        return {
            **self._variables(problem, species, together, "", ""),
            **self._variables(problem, species, alone, "_alone", ", interactions ignored"),
            "ratio": Variable.of((), ratio, "ratio to the answer without interactions", "1"),
        }

    def _least(
        self, problem: Problem, species: Species, growth: Callable[[list[int], System], float]
    ) -> Protection:
        scans = {
            name: _search.scan(problem, self.vary, self.between, self.points, partial(growth, own))
            for name, own in species.items()
        }
        return least_protection(scans, self.vary)

    def _variables(
        self, problem: Problem, species: Species, found: Protection, suffix: str, words: str
    ) -> dict[str, Variable]:
        name, units = problem.describe(self.vary)
        needs = np.full(len(problem.system.states), np.nan)
        for states, need in zip(species.values(), found.needs, strict=True):
            needs[states] = need
        variables = {
            "threshold": Variable.of((), found.threshold, f"least {name}{words}", units),
            "limiting_species": Variable.of((), found.limiting, f"limiting species{words}"),
            "species_threshold": Variable.of(["state"], needs, f"{name} needed{words}", units),
        }
        return {key + suffix: variable for key, variable in variables.items()}


def _growth_among(
    species: Species, warnings: list[str], invader: list[int], system: System
) -> float:
    start = introduced(system.initial, (state for own in species.values() for state in own))
    return growth_when_rare(system, invader, settle(system, start, without=invader), warnings)


def _food(system: System, species: Species) -> dict[tuple[int, ...], set[int]]:
    """What each species is left with when alone: nothing, if it can grow on nothing."""
    community = Community(system)
    empty = protected_throughout(system, 1).dynamics.jacobian(np.zeros(system.shape))

    def self_sufficient(states: list[int]) -> bool:
        own = empty.restricted(states)
        return bool(np.isfinite(own.speed) and leading_eigenvalue(own).real > 0)

    return {
        tuple(own): set() if self_sufficient(own) else community.supporters(own)
        for own in species.values()
    }


def _growth_alone(
    food: dict[tuple[int, ...], set[int]], invader: list[int], system: System
) -> float:
    densities = np.zeros(system.shape)
    if eaten := sorted(food[tuple(invader)]):
        unfished, others = protected_throughout(system, 1), {*range(len(densities))} - {*eaten}
        settled = settle(unfished, introduced(system.initial, eaten), without=others)
        densities[eaten] = mean_state(unfished, settled)[eaten]
    return growth_when_rare(system, invader, densities, [])
