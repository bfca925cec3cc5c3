"""How long until reserves pay off, and what does the fishery lose meanwhile?"""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from notake.analyses.dynamics import _fleets, _measures, _timelines
from notake.analyses.dynamics._establishment import just_before
from notake.analyses.dynamics._history import History
from notake.analyses.dynamics._long_run import mean_over, settle
from notake.analyses.dynamics._recovery_catch import RecoveryCatch
from notake.analyses.dynamics._seasons import season_of
from notake.analyses.dynamics.trajectory import Trajectory
from notake.errors import InputError, UnsolvedError, listing
from notake.models.syntax import ZONES
from notake.results import Array, Result, Variable
from notake.solvers.cycles import Cycle
from notake.spec import Positive
from notake.systems.problem import Problem
from notake.systems.system import System

Measured = dict[str, Variable]  # over time

_OWN_NAMES = {
    *("measure", "ratio", "final_ratio", "years_to_final", "final_yield_ratio"),
    *(f"yield_{part}" for part in ("ratio", "dip", "dip_time", "dip_ends", "repaid")),
}


class Recovery(Trajectory):
    """A trajectory from the fished equilibrium, judged against its beginning and its end."""

    summary_dims = ()

    type: Literal["recovery"]  # type: ignore[assignment]
    start: Literal["initial", "fished_equilibrium"] = "fished_equilibrium"
    """Where the run begins: exactly at the steady state with the whole seascape fished, or at the
    initial state."""
    every: Positive | None = None
    """The time between records. By default, one year in a yearly model, one cycle in a model with
    seasons, and otherwise a hundredth of `years`."""
    reached: Annotated[Positive, Field(lt=1)] = 0.95
    """`years_to_final` is when a ratio has reached this share of its final value, or for one that
    falls, has come as near from above."""

    def takes_chance(self) -> bool:
        return False

    def only_steps(self) -> bool:
        return False

    def check(self, problem: Problem) -> list[str]:
        model = problem.system.model
        for section in ("outputs", "classes"):
            for name in _OWN_NAMES.intersection(getattr(model.file, section)):
                message = f"recovery already uses the name '{name}'; rename it"
                raise InputError(message, key=f"{section}.{name}", file=model.origin)
        return super().check(problem)

    def seconds(self, problem: Problem) -> float:
        return 2 * super().seconds(problem)

    def suited_to(self, system: System) -> Self:
        every = self.every or season_of(system, self.years) or (1.0 if system.yearly else None)
        return self.model_copy(update={"every": every})

    def _report(self, problem: Problem, history: History, result: Result) -> Result:
        system, result = problem.system, super()._report(problem, history, result)
        times, season = history.times, season_of(system, self.years)
        first = history.states.get(int(np.searchsorted(times, 0)))
        last = history.states.get(len(times) - 1)
        fished = self.system_before(problem)
        before = fished.without_trends(just_before(system, 0.0))
        if first is not None:  # a fleet that had left has no catch to compare with
            first = first.copy()
            first[list(_fleets.idle_rows(before, first).values())] = 0
        in_the_end = system.without_trends(self.years)
        attractor = _attractor(in_the_end, last, result.warnings)
        # Under seasons, only like times of the year can be compared.
        cycles = times / season if season else 0 * times
        counted = (times >= 0) & (np.abs(cycles - cycles.round()) < 1e-9)
        clock = _timelines.Clock(times, counted, system.yearly, system.model.file.time_units)
        if season:
            result.warnings.append(
                "with seasons, densities are compared at the start of each cycle, and catches "
                "over whole cycles"
            )
        final = _final(in_the_end, attractor, result.warnings)
        self._add_ratios(system, _measured_at(system, first, before), final, clock, result)
        if system.equations.is_fished or fished.equations.is_fished:
            catch = RecoveryCatch(system, history, partial(self.run, span=self.years), season)
            catch.add_dips(result, fished, (before, first), (in_the_end, attractor))
        return result

    def _add_ratios(
        self,
        system: System,
        before: Measured,
        final: Measured,
        clock: _timelines.Clock,
        result: Result,
    ) -> None:
        names = _measure_names(system)
        base = _zone_means(system, before, names)
        ratio, (last,) = (
            _timelines.ratio(_zone_means(system, own, names), base)
            for own in (result.variables, final)
        )
        years = clock.time_from_which(
            (1 - self.reached) * last - np.abs(ratio[clock.counted] - last)
        )
        dims = "zone", "measure"
        result.coords["measure"] = Variable.of(["measure"], names, "measure")
        result.variables |= {
            "ratio": Variable(("time", *dims), ratio, "ratio to before reserves", "1"),
            "final_ratio": Variable(dims, last, "final ratio to before reserves", "1"),
            "years_to_final": Variable(
                dims, years, f"time to {100 * self.reached:g}% of the final ratio", clock.units
            ),
        }
        if (late := (np.isnan(years) & (last > 0)).any(axis=0)).any():
            result.warnings.append(
                f"the run ends too soon to time {listing(np.array(names)[late].tolist())}; "
                "raise analysis.years"
            )


def _attractor(system: System, last: Array | None, warnings: list[str]) -> Array | Cycle | None:
    """What the run is heading for from its `last` state, if that can be found."""
    try:
        return None if last is None else settle(system, last)
    except UnsolvedError as error:
        warnings.append(f"no final ratios: {error}")
        return None


def _final(system: System, attractor: Array | Cycle | None, warnings: list[str]) -> Measured:
    """As one record: the attractor as a cycle of seasons begins, or the mean of its oscillation."""
    if not isinstance(attractor, Cycle):
        return _measured_at(system, attractor)
    at_start = _measured_at(system, attractor.state)
    if attractor.period == system.dynamics.period:
        return at_start
    warnings.append("the final state oscillates; the final ratios are those of its mean")

    def integrand(states: Array, times: Array) -> dict[str, Array]:
        found = _measures.measures(system, states, ("time",), times)
        return {name: each.data for name, each in found.items() if "time" in each.dims}

    means = mean_over(system, attractor, integrand)
    return {name: replace(at_start[name], data=mean[None]) for name, mean in means.items()}


def _measured_at(system: System, y: Array | None, fished_as: System | None = None) -> Measured:
    """One record, at time 0. If there is no state, it is NaN."""
    states = np.full((1, *system.shape), np.nan) if y is None else y[None]
    flows = _measures.yields_and_outputs(fished_as or system, states, ("time",), np.zeros(1))
    return _measures.densities(system, states, ("time",)) | flows


def _measure_names(system: System) -> list[str]:
    """The states, and the outputs that have one value at each place."""
    equations = system.equations
    outputs = [
        name
        for name, (_, classes) in equations.output_rows.items()
        if name in equations.spatial_outputs and not classes
    ]
    return list(dict.fromkeys([*system.rows.states, *outputs]))


def _zone_means(system: System, measured: Measured, names: list[str]) -> Array:
    """Of each of `_measure_names`, shape (time, zone, measure)."""
    seascape, states = system.seascape, measured["mean_density"].data
    is_cell = ~np.isnan(seascape.spread(np.ones(seascape.cells)))
    weights = seascape.spread(np.array([seascape.weights[zone] for zone in ZONES]))[:, is_cell]
    outputs = [measured[name].data[:, is_cell] @ weights.T for name in names[states.shape[-1] :]]
    return np.dstack([states, *outputs])
