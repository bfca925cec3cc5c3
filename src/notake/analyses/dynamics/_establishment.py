"""How a model file comes to the moment when reserves are established."""

import numpy as np

from notake.analyses._trajectory import EstablishmentKeys
from notake.analyses.dynamics import _fleets
from notake.analyses.dynamics._long_run import settle
from notake.analyses.dynamics._species import protected_throughout
from notake.errors import InputError, UnsolvedError, located
from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.systems.chance.checks import check_chance
from notake.systems.chance.history import RandomIntegration, RandomSystem
from notake.systems.problem import Problem
from notake.systems.series_checks import outside_the_run
from notake.systems.system import System

_LEAST_STEPS = 200  # over a run of a model that reads the time, unless `max_step` says otherwise


class Establishment(EstablishmentKeys):
    """The base of analyses that run a model file from before reserves are established."""

    def check_establishment(self, problem: Problem, *durations: str) -> list[str]:
        """Raise InputError or return warnings about these keys, and about noise and events.

        `durations` are further keys that a yearly model needs to be whole numbers.
        """
        system = problem.system
        for name in self.floor:
            with located(key="analysis.floor"):
                system.rows.of(name)
        for key in ("years_before", *durations):
            if system.yearly and (getattr(self, key) or 0) % 1:
                message = "should be a whole number, since the model steps from year to year"
                raise InputError(message, key=f"analysis.{key}")
        if self.before:
            with located(key="analysis.before"):
                problem.checked_parameters(self.before)
                if self.system_before(problem).shape != system.shape:
                    raise InputError("cannot change the classes; leave out what sets them")
        idle = self.unused(problem, "max_step") if system.yearly else []
        if years := getattr(self, "years", None):  # a fit lasts as long as its surveys instead
            lead = max(self.years_before, getattr(self, "record_before", 0))
            idle += outside_the_run(system, -lead, years)
        moved = [
            f"analysis.before also changes the baseline of {name}, and with it what the model "
            "derives from that, such as fecundity; to change only the rate, give it as a series"
            for name in self.before
            if name in system.equations.baseline_parameters
        ]
        return check_chance(system, problem.chance) + idle + moved

    def system_before(self, problem: Problem) -> System:
        """The system before establishment: fished everywhere, and with the values of `before`."""
        return protected_throughout(self.changes_before(problem).system, 0)

    def first_state(
        self, problem: Problem, before: System, time: float, warnings: list[str]
    ) -> Array:
        """The densities that `start` names, shape (row, cell), at the `time` when a run begins.

        `before` is `system_before`. Raises UnsolvedError if it has no steady state.
        """
        if self.start == "initial":
            return problem.system.initial_at(time)
        before = before.without_trends(just_before(before, time))
        try:
            found = settle(before, before.initial_at(time))
        except UnsolvedError as error:
            raise UnsolvedError(f"no fished equilibrium to start from: {error}") from error
        if not isinstance(found, Cycle):
            return _fleets.able_to_return(before, found, warnings)
        if not before.dynamics.period or found.period != before.dynamics.period:
            warnings.append(
                "the fished state oscillates, so the run starts from one point of its cycle; "
                "vary years_before to try others"
            )
        # With seasons, the cycle's state is that of time 0.
        phase = time % before.dynamics.period if before.dynamics.period else 0.0
        state = found.state
        if phase:
            (state,) = self.run(before, state, 0.0, phase).advance([phase])
        return _fleets.able_to_return(before, state, warnings)

    def floors(self, system: System) -> Array:
        """The least density of each row at establishment, shape (row, 1)."""
        floors = np.zeros((system.shape[0], 1))
        for name, least in self.floor.items():
            floors[system.rows.of(name)] = least
        return floors

    def longest_step(self, system: System, span: float) -> float:
        """The longest time step allowed in a run that will last `span`."""
        if self.max_step is None and ("t" in system.equations.timed or system.equations.clocks):
            return span / _LEAST_STEPS
        return self.max_step or np.inf

    def run(self, system: System, start: Array, time: float, span: float) -> Integration:
        """A run from `time` that will last `span`, at this analysis's accuracy."""
        longest = self.longest_step(system, span)
        if isinstance(system, RandomSystem):
            return RandomIntegration(system, start, self.rtol, time=time, longest_step=longest)
        return Integration(
            system.stepping, start, self.rtol, time=time, longest_step=longest, logging=False
        )


def just_before(system: System, time: float) -> float:
    """A moment before `time`, at which a change that comes at `time` has not yet happened."""
    return time - (1.0 if system.yearly else 1e-9)
