"""What a trajectory is judged against: no reserves, no fishing, and where it will end."""

import numpy as np

from notake.analyses._comparisons import add_recovery_time, add_reference
from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._history import History
from notake.analyses.dynamics._last_cycle import LastCycle
from notake.analyses.dynamics._long_run import mean_state, settle
from notake.analyses.dynamics._species import introduced, protected_throughout
from notake.analyses.dynamics._time_integrals import Run
from notake.errors import UnsolvedError
from notake.results import Array, Result, Variable
from notake.solvers.cycles import Cycle
from notake.systems.system import System


class Comparisons:
    """Adds the runs and states that `compare` names to a trajectory's `result`.

    Their means are taken over the zones of `system`, even where they have other reserves.
    """

    def __init__(self, system: System, history: History, result: Result) -> None:
        self.system, self.states, self.result = system, history.states, result
        self.times = history.times
        self.first = int(np.searchsorted(self.times, 0))

    def with_fished(self, run: Run) -> None:
        """Run the same years again without reserves, from the state at establishment."""
        control, variables = protected_throughout(self.system, 0), self.result.variables
        harvests, done = control.equations.harvests, self.first
        means = variables["mean_density"].data.copy()
        catch = variables["yield"].data.copy() if "yield" in variables else np.empty(len(means))
        accounts = np.stack([_fleets.unknown(control)] * len(means))
        cycle, at_cycle = LastCycle.of(self.system, self.times), None
        try:
            start = self.states.get(self.first)
            for states in () if start is None else run(control, start, 0).sample(self.times[done:]):
                span = slice(done, done := done + len(states))
                means[span] = _measures.zone_means(self.system, states)
                accounts[span] = _fleets.accounts(control, states, self.times[span])
                if cycle and span.start <= cycle.record < span.stop:
                    at_cycle = states[cycle.record - span.start].copy()
                if harvests:
                    catch[span] = _measures.yields(control, states, self.times[span])
        except UnsolvedError as error:
            self.result.warnings.append(f"no comparison with the fished state: {error}")
            means[self.first :] = catch[self.first :] = accounts[:] = np.nan
            at_cycle = None
        if cycle:
            variables |= cycle.variables(control, at_cycle, run, control=True)
        add_reference(self.result, "fished", means)
        units = _measures.yield_units(control)
        fleets = _fleets.variables(accounts, ("time",), units, "{}_fished", "{} without reserves")
        for name, own in fleets.items():
            own.data[: self.first] = variables[name.removesuffix("_fished")].data[: self.first]
        variables |= fleets
        if "yield" in variables:
            dims = variables["yield"].dims
            variables["yield_fished"] = Variable(dims, catch, "yield without reserves", units)

    def with_unfished(self, floor: Array, recovered: float) -> None:
        """Add the steady state without fishing, and the time to go the share `recovered` of the
        way.
        """
        system = self.system
        start = introduced(system, np.maximum(system.initial, floor), range(len(floor)))
        unfished = self._long_run(protected_throughout(system, 1), start, "unfished state")
        add_reference(self.result, "unfished", unfished)
        add_recovery_time(self.result, recovered)

    def with_equilibrium(self) -> None:
        """Add the steady state that the run's last record leads to."""
        last = self.states.get(len(self.times) - 1, self.system.initial)
        add_reference(self.result, "equilibrium", self._long_run(self.system, last, "equilibrium"))

    def _long_run(self, system: System, start: Array, what: str) -> Array:
        """The zone means of the attractor.

        Forcing that does not repeat is held as it is at the end.
        """
        state = np.full(system.shape, np.nan)
        system = system.without_trends(float(self.times[-1]))
        try:
            if self.states:
                attractor = settle(system, start)
                if isinstance(attractor, Cycle):
                    self.result.warnings.append(f"the {what} is a cycle; its mean is reported")
                state = mean_state(system, attractor)
        except UnsolvedError as error:
            self.result.warnings.append(f"no comparison with the {what}: {error}")
        return _measures.zone_means(self.system, state)
