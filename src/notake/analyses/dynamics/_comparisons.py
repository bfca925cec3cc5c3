"""What a trajectory is judged against: no reserves, no fishing, and where it will end."""

import numpy as np

from notake.analyses._comparisons import add_reference, recovery_time
from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._long_run import mean_state, settle
from notake.analyses.dynamics._species import introduced, protected_throughout
from notake.errors import UnsolvedError
from notake.results import Array, Result, Variable
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.systems.system import System


class Comparisons:
    """Each adds to `result`. Means are over the zones of `system`, whatever is fished."""

    def __init__(self, system: System, states: Array, result: Result) -> None:
        self.system, self.states, self.result = system, states, result
        self.times = result.coords["time"].data
        self.first = int(np.searchsorted(self.times, 0))
        self.solved = not np.isnan(states[-1]).any()

    def with_fished(self, rtol: float) -> None:
        control = protected_throughout(self.system, 0)
        states, after = self.states.copy(), slice(self.first, None)
        try:
            if self.solved:
                run = Integration(control.dynamics, states[self.first], rtol)
                states[after] = run.advance(self.times[after])
        except UnsolvedError as error:
            self.result.warnings.append(f"no comparison with the fished state: {error}")
            states[after] = np.nan
        self._add("fished", states)
        if "yield" in self.result.variables:
            own = self.result.variables["yield"]
            catch = own.data.copy()
            catch[after] = _measures.measures(control, states[after], ("time",))["yield"].data
            name = "yield without reserves"
            self.result.variables["yield_fished"] = Variable(own.dims, catch, name, own.units)

    def with_unfished(self, floor: Array, recovered: float) -> None:
        start = introduced(np.maximum(self.system.initial, floor), range(len(floor)))
        unfished = self._long_run(protected_throughout(self.system, 1), start, "unfished state")
        self._add("unfished", unfished)
        self.result.variables["recovery_time"] = recovery_time(
            self.system.seascape, self.result.coords["time"], self.states, unfished, recovered
        )

    def with_equilibrium(self) -> None:
        self._add("equilibrium", self._long_run(self.system, self.states[-1], "equilibrium"))

    def _long_run(self, system: System, start: Array, what: str) -> Array:
        try:
            if self.solved:
                attractor = settle(system, start)
                if isinstance(attractor, Cycle):
                    self.result.warnings.append(f"the {what} is a cycle; its mean is reported")
                return mean_state(system, attractor)
        except UnsolvedError as error:
            self.result.warnings.append(f"no comparison with the {what}: {error}")
        return np.full(system.shape, np.nan)

    def _add(self, name: str, states: Array) -> None:
        add_reference(self.result, name, _measures.zone_means(self.system, states))
