"""The catch after reserves close, as a ratio to that before.

With seasons, the catch at a time is that of the whole cycle that starts then.
"""

from dataclasses import dataclass

import numpy as np

from notake.analyses.dynamics import _fleets, _timelines
from notake.analyses.dynamics._history import History
from notake.analyses.dynamics._long_run import mean_over
from notake.analyses.dynamics._seasons import whole_cycles
from notake.analyses.dynamics._time_integrals import Integrand, Run, catches, integrals
from notake.results import Array, Result, Variable
from notake.solvers.cycles import Cycle
from notake.systems.system import System

_DIMS = {"yield": ("state",), "fleet_yield": ("fleet", "state")}
_DIGITS = 10  # of times, so that the end of one cycle is the start of the next

Catches = dict[str, Array]  # by the names in _DIMS
Standing = tuple[System, Array | Cycle | None]  # a system, and its state if that is known


@dataclass(frozen=True)
class RecoveryCatch:
    """The catches of the run in `history`. `season` is the period of its seasons, if any."""

    system: System
    history: History
    run: Run
    season: float | None

    def add_dips(self, result: Result, fished: System, before: Standing, final: Standing) -> None:
        """Add `yield_ratio`, `yield_dip` and so on, and their twins for fleets.

        `fished` is the system of the records before establishment.
        """
        times = self.history.times
        names = [name for name in _DIMS if name in result.variables]
        recorded = {name: result.variables[name].data for name in names}
        marks, first = times[times >= 0], int(np.searchsorted(times, 0))
        old, new = self._mean(*before), self._mean(*final)
        judged = {name: values[first:] for name, values in recorded.items()}
        so_far = {name: np.multiply.outer(marks, old[name]) for name in names}
        if self.season and self.history.states:
            cycles = max(whole_cycles(times[-1], self.season), 1)
            marks = self.season * np.arange(cycles + 1.0)
            recorded, judged, so_far = self._by_cycle(fished, marks)
        elif any(_timelines.may_repay(judged[name], old[name], new[name]) for name in names):
            so_far = self._so_far(self.system, first, marks)
        units = self.system.model.file.time_units
        clock = _timelines.Clock(marks, np.ones(len(marks), bool), self.system.yearly, units)
        for name in names:
            ratios, now, total, end = (
                _timelines.ratio(each[name], old[name]) for each in (recorded, judged, so_far, new)
            )
            about = f"{name.replace('_', ' ')} relative to before reserves"
            result.variables[f"{name}_ratio"] = Variable(("time", *_DIMS[name]), ratios, about, "1")
            gained = (total.T - marks).T
            result.variables |= _timelines.dip(name, _DIMS[name], now, gained, end, clock)

    def _mean(self, system: System, state: Array | Cycle | None) -> Catches:
        """The catch at a state, or over the cycle of seasons that starts there."""
        if state is None:
            unknown = np.full(len(system.rows.states), np.nan)
            return {"yield": unknown, "fleet_yield": _fleets.unknown(system)[:, _fleets.YIELDS]}
        if (period := system.dynamics.period) and not isinstance(state, Cycle):
            state = Cycle(state, period, period)
        return mean_over(system, state, _catches(system))

    def _so_far(self, system: System, record: int, times: Array) -> Catches:
        """The total catch from the time of a record, the first of `times`, to each of them."""
        start = self.history.states[record]
        spans = integrals(lambda: self.run(system, start, times[0]), times, _catches(system))
        return {
            name: np.concatenate([0 * each[:1], each.cumsum(axis=0)])
            for name, each in spans.items()
        }

    def _by_cycle(self, fished: System, marks: Array) -> tuple[Catches, Catches, Catches]:
        """The mean catch of the cycle from each record, and from each mark; and the total by it."""
        times = self.history.times
        first = int(np.searchsorted(times, 0))
        means, so_far = self._cycles_from(self.system, first, np.append(times[first:], marks))
        count = len(times) - first
        recorded = {name: each[:count] for name, each in means.items()}
        if first:
            earlier = self._cycles_from(fished, 0, times[:first])[0]
            recorded = {name: np.concatenate([earlier[name], recorded[name]]) for name in means}
        judged = {name: each[count:] for name, each in means.items()}
        return recorded, judged, {name: each[count:] for name, each in so_far.items()}

    def _cycles_from(self, system: System, record: int, starts: Array) -> tuple[Catches, Catches]:
        """The mean catch over a cycle from each of `starts`, and the total from the first."""
        assert self.season
        ends = (starts + self.season).round(_DIGITS)
        starts = starts.round(_DIGITS)
        edges = np.union1d(starts, ends)
        totals = self._so_far(system, record, edges)
        opening, closing = np.searchsorted(edges, starts), np.searchsorted(edges, ends)
        means = {n: (total[closing] - total[opening]) / self.season for n, total in totals.items()}
        return means, {name: total[opening] for name, total in totals.items()}


def _catches(system: System) -> Integrand:
    def integrand(states: Array, times: Array) -> Catches:
        found = catches(system, states, times)
        nothing = np.zeros((len(states), len(system.rows.states)))
        by_fleet = found["accounts"][..., _fleets.YIELDS]
        return {"yield": found.get("yield", nothing), "fleet_yield": by_fleet}

    return integrand
