"""Evaluates plans for a model file, whose species interact."""

from collections.abc import Sequence

import numpy as np

from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._invasion import (
    growth_when_rare,
    invader_states,
)
from notake.analyses.dynamics._long_run import settle
from notake.analyses.dynamics._species import Community, species_name
from notake.analyses.reserve_design.planning.evaluator import (
    BIOMASS,
    PERSISTENCE,
    YIELD,
    Accuracy,
    PlanEvaluator,
)
from notake.errors import InputError, UnsolvedError, located
from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.systems.problem import Problem
from notake.systems.system import System

_SAMPLES_OF_A_CYCLE = 1000


class CommunityEvaluator(PlanEvaluator):
    persists_above = 0.0

    def __init__(self, problem: Problem, species: Sequence[str]) -> None:
        super().__init__(problem, species)
        self.system = system = problem.system
        if not system.states:
            raise InputError("has no states, so there is nothing to protect; add one", key="model")
        self._warnings = _measures.check_system(system)
        community = Community(system)
        with located(key="analysis.species"):
            states = [state for name in species for state in name.split("+")]
            for state in states:
                system.model.check_state(state)
        groups = [community.species_of(i) or [i] for i in map(system.states.index, states)]
        groups = groups or community.species() or [[i] for i in range(len(system.states))]
        self.groups = [list(group) for group in dict.fromkeys(map(tuple, groups))]
        self._can_vanish = [community.closed_part(group) == group for group in self.groups]
        self.names = [species_name(system, group) for group in self.groups]
        rate = _measures.per_time(system)
        self.persistence_about = "growth when rare (above 0 persists)", rate
        self.yield_units = _measures.per_time(system, _measures.density_units(system))
        self.seconds = (0.004 + 1e-4 * self.seascape.cells) * len(system.states)

    def check(self, *, persistence: bool) -> list[str]:
        for group in self.groups if persistence else []:
            with located(key="analysis.species"):
                invader_states(self.system, [self.system.states[state] for state in group])
        return self._warnings

    def measure(self, protected: Array, accuracy: Accuracy, *, persistence: bool) -> Array:
        found = np.full((len(protected), len(self.groups), 3), np.nan)
        for plan, own in zip(protected, found, strict=True):
            try:
                self._fill(own, self.system.on(self.seascape.with_protection(plan)), persistence)
            except UnsolvedError as error:
                self.failure = str(error)
        return found

    def _fill(self, found: Array, system: System, persistence: bool) -> None:
        attractor = settle(system, system.initial)
        biomass, catch = _means(system, attractor)
        for own, group in zip(found, self.groups, strict=True):
            own[BIOMASS], own[YIELD] = biomass[group].sum(), catch[group].sum()
        for own, group, can_vanish in zip(found, self.groups, self._can_vanish, strict=True):
            if can_vanish and (persistence or not own[BIOMASS]):
                residents = settle(system, system.initial, group) if persistence else attractor
                own[PERSISTENCE] = growth_when_rare(system, group, residents, [])


def _means(system: System, attractor: Array | Cycle) -> tuple[Array, Array]:
    """Each state's density and catch over the seascape, and over a cycle if there is one."""
    if isinstance(attractor, Cycle):
        times = np.linspace(0, attractor.window, _SAMPLES_OF_A_CYCLE, endpoint=False)
        run = Integration(system.dynamics, attractor.state, 1e-9)
        states = np.concatenate(list(run.sample(times)))
    else:
        states = attractor[None]
    weights, catches = system.seascape.weights["mean"], np.zeros(len(system.states))
    if harvests := system.equations.harvests:
        catches = system.evaluator(harvests).weighted_sums(states, weights).mean(axis=0)
    return states.mean(axis=0) @ weights, catches
