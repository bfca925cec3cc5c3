"""Recruits r = g(a C (LEP r)), where LEP at each place follows from the fishing its adults meet.

A place that is protected in part holds two groups of adults, at home inside and outside the
reserve. Each stays in its own part while at home, and meets the mean effort of other places.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notake.errors import InputError, UnsolvedError, suggest
from notake.models.per_recruit.continuous import doubts
from notake.results import Array
from notake.seascapes.places.site_notes import count_warnings
from notake.seascapes.seascape import Dispersal
from notake.seascapes.types.sites import Sites
from notake.solvers.recruitment import Saturation, descend, greatest_fixed_point
from notake.systems.metapopulation.fishing import FromLep, FromLifeHistory, faults
from notake.systems.metapopulation.home_range import home_range
from notake.systems.metapopulation.larvae import BetweenSites, ByKernel, species_names
from notake.systems.problem import Problem

ROUGH_SWEEPS = 96  # generations; enough to rank plans
_FLEET_PACES = (0.7, 0.1)  # shares of the way to the wanted effort that one step goes
_FLEET_STEPS = 10_000
_ROUGH_FLEET_STEPS = 400
_GONE = 1e-60  # of the ceiling
_RESTLESS = "the fleet does not settle; raise gamma, or remove it to spread effort evenly"


@dataclass(frozen=True)
class LifetimeFishing:
    """The fishing that a recruit meets over its life, and the eggs and yield that it gives.

    Arrays broadcast to (plans, places).
    """

    protected: Array
    effort: Array  # in the open part
    exposure: Array  # the effort that residents meet, at home and away
    lep: Array  # lifetime egg production, as a share of the unfished
    ypr: Array  # yield per recruit
    catchable: Array  # ypr / exposure
    catchable_outside: Array  # the same, for residents of the open part


class Metapopulation:
    """The model dispersal_per_recruit at one problem's values, ready to solve for any reserves.

    A plan is the protected share of each place, so `protected` has the shape (plans, places).
    `species` names a matrix of `seascape.species`.
    """

    def __init__(self, problem: Problem, species: str | None = None) -> None:
        for fault in faults(problem):
            fault.raise_if_set()
        values, seascape = problem.parameters, problem.seascape
        if species is not None and species not in (names := species_names(seascape)):
            message = f"seascape.species has no '{species}'; {suggest(species, names)}"
            raise InputError(message, key="analysis.species")
        self.seascape, self.moves = seascape, problem.reserves.displaced_effort == "moves"
        distance = problem.number("dispersal_distance")
        self.larvae = (
            BetweenSites(seascape, species)
            if isinstance(seascape, Sites)
            else ByKernel(seascape, distance)
        )
        self.home = home_range(seascape, problem.number("home_range"))
        self.gamma = None if values["gamma"] is None else problem.number("gamma")
        self.per_recruit = (
            FromLifeHistory(problem, uneven=bool(self.home or self.gamma))
            if values["lep_fished"] is None
            else FromLep(problem.number("lep_fished"))
        )
        ceiling = problem.number("R_max") * self.larvae.habitat
        self.g = Saturation(ceiling, sharp=values["recruitment"] == "hockey_stick")
        self.slope = self._slope(problem)
        self.warnings = [flag.message for flag in doubts(values) if flag.where]
        if isinstance(self.larvae, ByKernel):
            self.warnings += seascape.resolution_warnings([Dispersal(distance, ())])
        elif isinstance(seascape, Sites) and values["slope"] is not None:
            # Only a slope that comes from `critical_lep` undoes the matrix's scale.
            self.warnings += count_warnings(seascape, [species], whole=True)

    def _slope(self, problem: Problem) -> float:
        """Recruits per settler at low density: given, or set so that an evenly fished stock
        collapses at `critical_lep`."""
        if problem.parameters["slope"] is not None:
            return problem.number("slope")
        if radius := self.larvae.radii(np.ones((1, self.seascape.cells)))[0]:
            return float(1 / (problem.number("critical_lep") * radius))
        raise InputError(
            "no larvae ever return to a site with habitat, even over generations, so no population "
            "can persist; check the matrix and its diagonal",
            key="seascape.connectivity",
        )

    def mean(self, amounts: Array) -> Array:
        """The mean per unit of habitat, of amounts whose last axis is the place."""
        return amounts @ self.larvae.to_mean

    def even_effort(self, protected: Array) -> Array:
        """The effort wherever fishing is allowed, if it is spread evenly. Shape (plans, 1)."""
        open_share = (1 - protected) @ self.seascape.weights["mean"]
        crowding = np.where(self.moves & (open_share > 0), open_share, 1.0)
        return (self.per_recruit.effort / crowding)[:, None]

    def under(self, protected: Array, effort: Array) -> LifetimeFishing:
        """Eggs and yield per recruit, given the `effort` in the open part of each place."""
        inside, outside = np.zeros((1, 1)), effort
        if self.home:
            mean_effort = (1 - protected) * effort
            inside = np.maximum(self.home.exposure(mean_effort) - self.home.own * mean_effort, 0)
            outside = inside + self.home.own * effort
        (lep_in, catchable_in), (lep_out, catchable_out) = map(self.per_recruit, (inside, outside))

        def mixed(within: Array, without: Array) -> Array:
            return protected * within + (1 - protected) * without

        return LifetimeFishing(
            protected,
            effort,
            mixed(inside, outside),
            mixed(lep_in, lep_out),
            mixed(inside * catchable_in, outside * catchable_out),
            mixed(catchable_in, catchable_out),
            catchable_out,
        )

    def catch_per_effort(self, fishery: LifetimeFishing, recruits: Array) -> Array:
        """What a place would yield to unit effort if all of it were like its open part."""
        residents = fishery.catchable_outside * recruits
        if not self.home:
            return residents
        fish = fishery.catchable * recruits
        visitors = np.maximum(self.home.presence(fish) - self.home.own * fish, 0)
        return self.home.own * residents + visitors

    def persistence(self, lep: Array) -> Array:
        """The spectral radius of a C diag(LEP) for each plan. Above 1, the stock persists
        somewhere."""
        return self.larvae.radii(self.slope * lep)

    def persistence_when_rare(self, protected: Array) -> float:
        """Persistence under one plan, shape (places,), while the stock is too rare to saturate.

        A fleet that follows the catch depends on where the fish are but not on how many, so it is
        settled together with their distribution, by a damped power iteration.
        """
        protected = protected[None]
        even = self.even_effort(protected)
        if self.gamma is None:
            return float(self.persistence(self.under(protected, even).lep)[0])
        for pace in _FLEET_PACES:
            effort, recruits = even * (protected < 1), self.larvae.habitat[None]
            for _ in range(_FLEET_STEPS):
                fishery = self.under(protected, effort)
                born = self.larvae.network(fishery.lep * recruits) * (self.larvae.habitat > 0)
                if not born.any():
                    return 0.0
                wanted = self._wanted_effort(fishery, recruits, even)
                shift = born / born.max() - recruits / recruits.max()
                if (
                    max(np.abs(shift).max(), np.abs(wanted - effort).max() / (even.max() or 1))
                    < 1e-9
                ):
                    return float(self.persistence(fishery.lep)[0])
                effort = effort + pace * (wanted - effort)
                recruits = recruits / recruits.max() + _FLEET_PACES[0] * shift
        raise UnsolvedError(_RESTLESS)

    def steady_state(self, protected: Array) -> tuple[LifetimeFishing, Array]:
        """The fishery and the recruits, shape (1, places), under one plan, which is given as one
        row.

        Recruits are exactly 0 at places where the population dies out.
        """
        fishery, followed = self._settle_fleet(protected, 1e-13, _FLEET_STEPS)
        if followed is not None and np.isnan(followed).any():
            raise UnsolvedError(_RESTLESS)
        recruits = self._recruits(fishery.lep)
        if followed is not None and (np.abs(recruits - followed) > 1e-6 * self.g.ceiling).any():
            raise UnsolvedError(_RESTLESS)
        return fishery, recruits

    @cached_property
    def unfished_eggs(self) -> float:
        """Egg production per unit of habitat without fishing, which biomass is measured against."""
        return float(self.mean(self._recruits(np.ones((1, self.seascape.cells))))[0])

    def _recruits(self, lep: Array) -> Array:
        g = Saturation(self.g.ceiling * self.larvae.sustained(self.slope * lep[0]), self.g.sharp)
        return greatest_fixed_point(self.larvae.network, self.slope * lep, g)

    def steady_states(self, protected: Array, *, rough: bool) -> tuple[LifetimeFishing, Array]:
        """As `steady_state` for many plans: faster, but without exact zeros. Recruits are NaN where
        the fleet does not settle.

        A `rough` answer stops after a set number of generations, a little above the true one.
        """
        steps = _ROUGH_FLEET_STEPS if rough else _FLEET_STEPS
        fishery, recruits = self._settle_fleet(protected, 1e-6 if rough else 1e-11, steps, rough)
        if recruits is not None:
            return fishery, recruits
        network, weights = self.larvae.network, self.slope * fishery.lep
        if rough:
            return fishery, descend(network, weights, self.g, ROUGH_SWEEPS, 1e-9)[0]
        return fishery, greatest_fixed_point(network, weights, self.g, 120, 1e-12)

    def _settle_fleet(
        self, protected: Array, tolerance: float, steps: int, rough: bool = False
    ) -> tuple[LifetimeFishing, Array | None]:
        """Iterate the fleet and the recruits together from a full stock, more slowly if they
        oscillate.

        The recruits are None if effort is even, as there is then nothing to iterate.
        """
        even = self.even_effort(protected)
        if self.gamma is None:
            return self.under(protected, even), None
        effort, recruits = np.empty(protected.shape), np.empty(protected.shape)
        rows = np.arange(len(protected))
        for pace in _FLEET_PACES:
            effort[rows], recruits[rows] = even[rows] * (protected[rows] < 1), self.g.ceiling
            for _ in range(steps):
                fishery = self.under(protected[rows], effort[rows])
                wanted = self._wanted_effort(fishery, recruits[rows], even[rows])
                born = self.g(self.larvae.network(self.slope * fishery.lep * recruits[rows]))
                moving = (np.abs(wanted - effort[rows]) > tolerance * (even[rows] + wanted)) | (
                    np.abs(born - recruits[rows]) > tolerance * self.g.ceiling
                )
                effort[rows] += pace * (wanted - effort[rows])
                recruits[rows] = born
                rows = rows[moving.any(axis=1) & (born > _GONE * self.g.ceiling).any(axis=1)]
                if not rows.size:
                    break
            if rough or not rows.size:
                return self.under(protected, effort), recruits
        recruits[rows] = np.nan
        return self.under(protected, effort), recruits

    def _wanted_effort(self, fishery: LifetimeFishing, recruits: Array, even: Array) -> Array:
        """In proportion to a power of the catch per unit of open habitat, with the same total."""
        assert self.gamma
        catch = fishery.effort * self.catch_per_effort(fishery, recruits)
        pull = (catch / np.where(self.larvae.habitat > 0, self.larvae.habitat, np.inf)) ** (
            1 / self.gamma
        )
        grounds = (1 - fishery.protected) * self.seascape.weights["mean"]
        total = (grounds * pull).sum(axis=1, keepdims=True)
        wanted = even * grounds.sum(axis=1, keepdims=True) * pull / np.where(total > 0, total, 1)
        return np.where(total > 0, wanted, fishery.effort)
