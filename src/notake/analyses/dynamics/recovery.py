"""How long until reserves pay off, and what does the fishery lose meanwhile?"""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from notake.analyses.dynamics import _measures, _timelines
from notake.analyses.dynamics._establishment import just_before
from notake.analyses.dynamics._history import History
from notake.analyses.dynamics._long_run import sample, settle
from notake.analyses.dynamics.trajectory import Trajectory
from notake.errors import InputError, UnsolvedError, listing
from notake.models.syntax import ZONES
from notake.results import Array, Result, Variable
from notake.solvers.cycles import Cycle
from notake.spec import Positive
from notake.systems.problem import Problem
from notake.systems.system import System

Measured = dict[str, Variable]  # over time

_CATCHES = ("yield", "fleet_yield")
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
        every = self.every or system.dynamics.period or (1.0 if system.yearly else None)
        return self.model_copy(update={"every": every})

    def _report(self, problem: Problem, history: History, result: Result) -> Result:
        system, result = problem.system, super()._report(problem, history, result)
        times, period = history.times, system.dynamics.period
        first = history.states.get(int(np.searchsorted(times, 0)))
        last = history.states.get(len(times) - 1)
        time = 0.0 if period else just_before(system, 0.0)
        before = _measured_at(system, first, time, fished_as=self.system_before(problem))
        final = self._final(system, last, result.warnings)
        # Under seasons, only like times of the year can be compared.
        cycles = times / period if period else 0 * times
        counted = (times >= 0) & (np.abs(cycles - cycles.round()) < 1e-9)
        clock = _timelines.Clock(times, counted, system.yearly, system.model.file.time_units)
        if period:
            result.warnings.append("with seasons, each ratio is that at the start of a cycle")
        self._add_ratios(system, before, final, clock, result)
        for name in filter(result.variables.__contains__, _CATCHES):
            catch, base = result.variables[name], before[name].data
            ratios, (end,) = (_timelines.ratio(own.data, base) for own in (catch, final[name]))
            result.variables |= _timelines.dip(name, catch.dims[1:], ratios, end, clock)
        return result

    def _final(self, system: System, last: Array | None, warnings: list[str]) -> Measured:
        """As one record: the state that the run is heading for, or the mean of its oscillation."""
        if last is None:
            return _measured_at(system, None, 0.0)
        if system.equations.timed and system.dynamics.period is None:
            system = system.fixed_at(self.years)
        try:
            found = settle(system, last)
        except UnsolvedError as error:
            warnings.append(f"no final ratios: {error}")
            return _measured_at(system, None, 0.0)
        if not isinstance(found, Cycle):
            return _measured_at(system, found, 0.0)
        if found.period == system.dynamics.period:
            return _measured_at(system, found.state, 0.0)
        warnings.append("the final state oscillates; the final ratios are those of its mean")
        means, count = _measured_at(system, found.state, 0.0), 0
        totals = {name: 0.0 for name, own in means.items() if "time" in own.dims}
        for times, states in sample(system, found):
            piece, count = _measures.measures(system, states, ("time",), times), count + len(times)
            totals = {n: total + piece[n].data.sum(axis=0)[None] for n, total in totals.items()}
        return {n: replace(means[n], data=np.asarray(own / count)) for n, own in totals.items()}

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


def _measured_at(
    system: System, y: Array | None, time: float, fished_as: System | None = None
) -> Measured:
    """One record. If there is no state, it is NaN."""
    states = np.full((1, *system.shape), np.nan) if y is None else y[None]
    flows = _measures.yields_and_outputs(fished_as or system, states, ("time",), np.array([time]))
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
