"""Evaluates plans for a model file, whose species interact."""

from collections.abc import Sequence

import numpy as np

from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._invasion import growth_when_rare, invader_states
from notake.analyses.dynamics._long_run import mean_state_and_catch
from notake.analyses.dynamics._species import Community, species_name
from notake.analyses.reserve_design.planning.attractors import Attractors
from notake.analyses.reserve_design.planning.evaluator import (
    BIOMASS,
    PERSISTENCE,
    YIELD,
    Accuracy,
    PlanEvaluator,
)
from notake.errors import InputError, UnsolvedError, located
from notake.models.fleets import fleet_key
from notake.models.flows import catches
from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.systems.adjoint import equilibrium_slopes, growth_slopes
from notake.systems.problem import Problem
from notake.systems.system import System

# Beyond this many densities, Newton's method and the test of stability outweigh the stepping.
_LARGEST_SOLVED_IN_FULL = 400
_PLAIN_GROWTH = 1e-6  # slower growth may be the error of a Floquet exponent at a threshold


class CommunityEvaluator(PlanEvaluator):
    """Persistence, biomass and yield of each species of a model file, under any plan.

    Persistence is the growth rate when rare. `groups` holds the rows of each species that counts.
    """

    persists_above = 0.0
    has_effects = has_slopes = True

    def __init__(self, problem: Problem, species: Sequence[str]) -> None:
        super().__init__(problem, species)
        self.system = system = problem.system
        self._species, self.seascape = species, system.seascape  # with phases, that of the last
        if not system.states:
            raise InputError("has no states, so there is nothing to protect; add one", key="model")
        self.warnings = _measures.check_system(system)
        community = Community(system)
        with located(key="analysis.species"):
            groups = [community.named(name.split("+")) for name in species]
        groups = groups or community.species() or [*map(system.rows.of, system.rows.states)]
        self.groups = [list(group) for group in dict.fromkeys(map(tuple, groups))]
        # The rows that are rare with each species, or none if it is supplied from outside.
        rare = map(community.rare_with, self.groups)
        self._rare = [rows if community.can_vanish(rows) else [] for rows in rare]
        if not species:
            self.warnings += _uncounted(system, community, self.groups)
        self.names = [species_name(system, group) for group in self.groups]
        rate = _measures.per_time(system)
        self.persistence_about = "growth when rare (above 0 persists)", rate
        self.yield_units = _measures.per_time(system, _measures.density_units(system))
        self.seconds = (0.004 + 1e-4 * self.seascape.cells) * len(system.states)
        self.has_rough = system.initial.size > _LARGEST_SOLVED_IN_FULL
        self._attractors = Attractors(system)

    def check(self, *, persistence: bool) -> list[str]:
        for name in self.names if persistence else []:
            with located(key="analysis.species"):
                invader_states(self.system, name.split("+"))
        return self.warnings

    def system_under(self, protected: Array) -> System:
        """The system with this protected share of each cell."""
        return self._attractors.system_under(protected)

    def attractor(
        self, protected: Array, accuracy: Accuracy, without: Sequence[int] = ()
    ) -> Array | Cycle:
        """The attractor reached from the initial state, with the rows `without` taken out."""
        rough = accuracy == "rough" and self.has_rough
        return self._attractors.reached(protected, tuple(without), rough=rough)

    def evenly_protected(self, shares: Sequence[float], accuracy: Accuracy) -> Array:
        """As for any evaluator.

        Fleets lose that share of their effort, even if reserves admit them.
        """
        fleets = [fleet.name for fleet in self.system.model.fleets]
        if not fleets:
            return super().evenly_protected(shares, accuracy)
        changes = {fleet_key(name, "displaced_effort"): "vanishes" for name in fleets}
        problem = self.problem.changed({**changes, "reserves.allow": []})
        plain = CommunityEvaluator(problem, self._species)
        return PlanEvaluator.evenly_protected(plain, shares, accuracy)

    def measure(self, protected: Array, accuracy: Accuracy, *, persistence: bool) -> Array:
        found = np.full((len(protected), len(self.groups), 3), np.nan)
        for plan, own in zip(protected, found, strict=True):
            try:
                self._fill(own, plan, accuracy, persistence)
            except UnsolvedError as error:
                self.failure = str(error)
        return found

    def _fill(self, found: Array, plan: Array, accuracy: Accuracy, persistence: bool) -> None:
        system, attractor = self.system_under(plan), self.attractor(plan, accuracy)
        densities, catch = mean_state_and_catch(system, attractor)
        biomass = densities @ system.seascape.weights["mean"]
        for own, group in zip(found, self.groups, strict=True):
            own[BIOMASS], own[YIELD] = biomass[group].sum(), catch[group].sum()
        for measures, rare, name in zip(found, self._rare, self.names, strict=True):
            if rare and (persistence or not measures[BIOMASS]):
                residents = self.attractor(plan, accuracy, rare) if persistence else attractor
                measures[PERSISTENCE] = growth_when_rare(system, rare, residents, [])
                grows = measures[PERSISTENCE] > _PLAIN_GROWTH
                if grows and not measures[BIOMASS] and accuracy != "rough":
                    self._explain_absence(name, rare, found)

    def _explain_absence(self, name: str, rows: list[int], found: Array) -> None:
        """A species that grows when rare can lack biomass only if it was never there. Otherwise
        the measures `found` contradict each other, and are withdrawn."""
        if self.system.initial[rows].any():
            found[:] = np.nan
            raise UnsolvedError(
                f"{name} can grow when rare, yet dies out from the initial state; the community "
                "may have several outcomes (see `basins`), or need its `species` declared"
            )
        warning = (
            f"{name} can grow when rare, but has no biomass since it starts at 0; set `initial` "
            "above 0 to include it"
        )
        if warning not in self.warnings:
            self.warnings.append(warning)

    def slopes(self, protected: Array, accuracy: Accuracy, wanted: Sequence[int]) -> Array:
        return self._responses(protected, accuracy, wanted, None)

    def flip_effects(self, protected: Array, flipped: Array, *, persistence: bool) -> Array | None:
        wanted = [BIOMASS, PERSISTENCE] if persistence else [BIOMASS]
        try:
            return self._responses(protected, "rough", wanted, flipped - protected)
        except UnsolvedError:
            return None

    def _responses(
        self, protected: Array, accuracy: Accuracy, wanted: Sequence[int], change: Array | None
    ) -> Array:
        """Derivatives, or the estimated effects of a `change`. Those of a species that has died
        out include its growth when rare, which alone can guide a search."""
        found, y = np.full((len(protected), len(self.groups), 3), np.nan), None
        system = self.system_under(protected)
        if BIOMASS in wanted or YIELD in wanted:
            y = _at_rest(self.attractor(protected, accuracy))
            found[..., BIOMASS:] = equilibrium_slopes(system, y, self.groups, change).T
        for species, group in enumerate(self._rare):
            if not group:
                continue
            if PERSISTENCE in wanted:
                residents = _at_rest(self.attractor(protected, accuracy, group))
            elif change is not None and y is not None and not y[group].any():
                residents = y
            else:
                continue
            rate = growth_when_rare(system, group, residents, [])
            found[:, species, PERSISTENCE] = growth_slopes(system, residents, group, rate, change)
        return found


def _uncounted(system: System, community: Community, groups: list[list[int]]) -> list[str]:
    """A warning about caught states that only the species supply, as males may be that they do not
    need in order to grow."""
    counted = {row for group in groups for row in group}
    supplied = {*community.closed_part(range(system.rows.fleet_rows.start))} - counted
    if not supplied or system.model.file.species:
        return []
    caught = zip(system.rows.states, catches(system.equations), strict=True)
    return [
        f"{name} is caught, but no species needs it, so its biomass and yield are not counted; to "
        "count it, list it under `species` in the model"
        for name, catch in caught
        if catch != 0 and supplied.issuperset(system.rows.of(name))
    ]


def _at_rest(attractor: Array | Cycle) -> Array:
    if isinstance(attractor, Cycle):
        raise UnsolvedError("the community cycles")
    return attractor
