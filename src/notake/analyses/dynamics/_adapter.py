"""Model files, as searches see them."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from notake.analyses._adapter import Catch, Measure, ModelAdapter, Quantity, Selection, Species
from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _catch, _fleets, _measures, _zero
from notake.analyses.dynamics._conserved import pools
from notake.analyses.dynamics._invasion import growth_when_rare, invader_states
from notake.analyses.dynamics._long_run import mean_state, settle
from notake.analyses.dynamics._species import (
    Community,
    introduced,
    protected_throughout,
    species_name,
)
from notake.analyses.dynamics.steady_state import SteadyState
from notake.errors import InputError, UnsolvedError
from notake.results import Result
from notake.solvers.invariants import find_level_set
from notake.systems.problem import Problem
from notake.systems.system import System


class EquationsAdapter(ModelAdapter):
    """Answers a search's questions for a model file, by solving for the community's attractor."""

    species_interact = True

    def analyses(self, problem: Problem) -> list[Analysis]:
        return [SteadyState(type="steady_state")]

    def check(self, problem: Problem) -> list[str]:
        return _measures.check_system(problem.system)

    def seconds(self, problem: Problem) -> float:
        return 0.002 + 1e-5 * problem.seascape.work

    def warnings(self, problem: Problem) -> list[str]:
        return problem.system.warnings()

    def states(self, problem: Problem) -> list[str]:
        system = problem.system
        labels = Community(system).labels() if system.rows.classes else system.states
        return labels[: system.rows.fleet_rows.start]

    def species(self, problem: Problem, names: Sequence[str]) -> Species:
        system = problem.system
        if names:
            groups = [invader_states(system, [name]) for name in names]
        else:
            community = Community(system)
            rare = filter(community.can_vanish, map(community.rare_with, community.species()))
            groups = [g for g in rare if system.initial[g].any() or community.can_grow(g)]
        if not groups:
            raise InputError("no species can be lost, as every state is supplied from outside")
        return {species_name(system, group): group for group in groups}

    def invader(self, problem: Problem, names: Sequence[str]) -> tuple[str, list[int]]:
        if not names and len(species := self.species(problem, [])) > 1:
            raise InputError("is required; name the state that invades")
        states = invader_states(problem.system, names) if names else next(iter(species.values()))
        return species_name(problem.system, states), states

    def growth(self, invader: list[int], present: Sequence[int] = ()) -> Measure:
        def among_residents(problem: Problem, warnings: list[str]) -> float:
            system = problem.system
            residents = settle(system, introduced(system, system.initial, present), without=invader)
            return growth_when_rare(system, invader, residents, warnings)

        return among_residents

    def growth_alone(self, problem: Problem, invader: list[int]) -> Measure:
        """The invader keeps only the food that it cannot do without, at its unfished density."""
        eaten = sorted(_food(problem.system, invader))

        def on_its_food(problem: Problem, warnings: list[str]) -> float:
            system = problem.system
            densities = np.zeros(system.shape)
            if eaten:
                unfished = protected_throughout(system, 1)
                others = {*range(len(densities))} - {*eaten}
                settled = settle(
                    unfished, introduced(system, system.initial, eaten), without=others
                )
                densities[eaten] = mean_state(unfished, settled)[eaten]
            if spreading := _fleets.spread_rows(system):  # with no catch, boats go by their costs
                resting = settle(system, system.initial, {*range(len(densities))} - {*spreading})
                densities[spreading] = mean_state(system, resting)[spreading]
            return growth_when_rare(system, invader, densities, [])

        return on_its_food

    def result(self, problem: Problem, name: str, select: Selection, level: float) -> Quantity:
        return _zero.steady_result(problem, name, select, level)

    def fishing_rates(self, problem: Problem) -> list[str]:
        return _catch.fishing_rates(problem)

    def unknown_catch(self, problem: Problem, caught: Sequence[str]) -> Result:
        return _catch.unknown_catch(problem.system, caught)

    def catch_curve(self, unfished: Problem, caught: Sequence[str]) -> Callable[[Problem], Catch]:
        return _catch.CatchCurve(unfished.system, caught)


def _food(system: System, species: list[int]) -> set[int]:
    """The rows of the food that a species keeps when it is judged alone.

    There are none if it grows without any. If it can grow on the pools of a conserved total, such
    as free space, it keeps just those. Otherwise it keeps every state that supports it.
    """
    unfished, self_sufficient = protected_throughout(system, 1), False
    with suppress(UnsolvedError):  # as where a rate divides by the density of its food
        self_sufficient = growth_when_rare(unfished, species, np.zeros(system.shape), []) > 0
    if self_sufficient:
        return set()
    if pooled := pools(system, find_level_set(system.dynamics, system.initial)):
        with suppress(UnsolvedError):
            bare = settle(unfished, system.initial, {*range(system.shape[0])} - {*pooled})
            if growth_when_rare(unfished, species, bare, []) > 0:
                return set(pooled)
    return Community(system).supporters(species)
