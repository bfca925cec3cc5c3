"""The catch of a trajectory's last whole cycle of seasons.

The yield at a record is a rate at one instant, when the fishery may be closed or at its height.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._seasons import season_of
from notake.analyses.dynamics._time_integrals import Quadrature, Run, averages, catches
from notake.results import Array, Variable
from notake.systems.copies import Copies
from notake.systems.system import System


@dataclass(frozen=True)
class LastCycle:
    """The span from `start` to `end`, and the number of the last `record` that is not after it."""

    start: float
    end: float
    record: int
    recorded_at: float

    @classmethod
    def of(cls, system: System, times: Array) -> "LastCycle | None":
        """None unless a fished model with rates has seasons, and the records span a cycle."""
        end = float(times[-1])
        season = None if system.yearly or not system.equations.is_fished else season_of(system, end)
        if season is None or season > end:
            return None
        record = int(np.searchsorted(times, end - season, side="right")) - 1
        return cls(end - season, end, record, float(times[record]))

    def variables(
        self, system: System, state: Array | None, run: Run, *, control: bool = False
    ) -> dict[str, Variable]:
        """The results, from the `state` at the record; or NaN without one."""
        if state is None:
            catch, accounts = np.full(len(system.rows.states), np.nan), _fleets.unknown(system)
            return _named(system, catch, accounts, control)
        new_run = partial(run, system, state, self.recorded_at)
        means = averages(new_run, self.start, self.end, partial(catches, system))
        return _named(system, means["yield"], means["accounts"], control)

    def shared_rule(self, system: System) -> Quadrature:
        """One rule for all copies of a system, each of which takes time steps of its own."""
        assert system.dynamics.schedule
        stops = system.dynamics.schedule.stops(self.start, self.end, system.initial)
        return Quadrature.around(self.start, self.end, stops)

    def of_copies(self, copies: Copies, states: Array, rule: Quadrature) -> dict[str, Variable]:
        """As `variables`, from states at the rule's times, shaped (copy, time, row, cell)."""
        flat = states.reshape(-1, *copies.shape)
        shares = rule.weights / (self.end - self.start)

        def mean(values: Array) -> Array:
            # A running total rounds alike for any number of copies.
            by_copy = values.reshape(len(states), len(shares), -1)
            return np.asarray(np.cumsum(by_copy * shares[:, None], axis=1)[:, -1])

        catch = mean(_measures.yields(copies, flat, rule.times))
        accounts = np.empty((len(states), *_fleets.unknown(copies).shape))
        if copies.model.fleets:
            each = _measures.cell_means(copies, copies.equations.accounts, flat, rule.times)
            accounts = mean(each).reshape(accounts.shape)
        return _named(copies, catch, accounts, control=False)


def _named(
    system: System | Copies, catch: Array, accounts: Array, control: bool
) -> dict[str, Variable]:
    name = "last_cycle_{}" + "_fished" * control
    about = "mean {} over the last cycle of seasons" + " without reserves" * control
    units = _measures.yield_units(system)
    found = {name.format("yield"): Variable(("state",), catch, about.format("yield"), units)}
    found |= _fleets.variables(accounts, (), units, name, about)
    # A model's own output keeps its name.
    return {key: each for key, each in found.items() if key not in system.model.file.outputs}
