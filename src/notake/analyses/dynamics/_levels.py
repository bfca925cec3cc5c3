"""The levels that a risk is the chance of falling below, and the states to compare with."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from notake.analyses._chance import RiskKeys
from notake.analyses.dynamics._long_run import mean_over, settle
from notake.analyses.dynamics._species import introduced
from notake.analyses.dynamics.trajectory import Trajectory
from notake.errors import InputError, UnsolvedError, located, suggest
from notake.models.measures import Measure, Total
from notake.results import Array, Result
from notake.systems.problem import Problem
from notake.systems.system import System


def measure_named(system: System, name: str) -> Measure:
    """A state, some of its classes, or an output of the model."""
    outputs = system.model.file.outputs
    if name in outputs:
        return name
    if name.partition("[")[0] not in system.rows.states:
        remedy = suggest(name, [*system.rows.states, *outputs])
        raise InputError(f"unknown state or output '{name}' of model {system.model.name}; {remedy}")
    return Total("density", tuple(system.rows.of(name)))


class Levels:
    """The densities or outputs under which a history counts as collapsed.

    `measures` holds, by name, what has a level. Errors name keys within the analysis.
    """

    def __init__(self, system: System, keys: RiskKeys) -> None:
        self._system, self._keys = system, keys
        self.measures: dict[str, Measure] = {}
        for section, given in (("below", keys.below), ("below_unfished", keys.below_unfished)):
            for name, level in given.items():
                with located(key=f"{section}.{name}"):
                    self.measures[name] = measure = measure_named(system, name)
                    if level <= 0 and isinstance(measure, Total):
                        raise InputError("should be above 0, since no density is ever under 0")
                    if level > 1 and given is keys.below_unfished:
                        raise InputError(
                            f"is a share, so at most 1; got {level:g}. Write 0.2 for 20%"
                        )

    @cached_property
    def values(self) -> Mapping[str, float]:
        """Each level, by name.

        Raises UnsolvedError if there is no unfished state to take a share of.
        """
        shares = self._keys.below_unfished
        unfished = self._unfished([self.measures[name] for name in shares]) if shares else []
        for name, own in zip(shares, unfished, strict=True):
            if not (np.isfinite(own) and own > 0):
                raise UnsolvedError(
                    f"{name} comes to {own:g} without fishing, so a share of that is no level; "
                    "give one under `below`"
                )
        return self._keys.below | {
            n: shares[n] * own for n, own in zip(shares, unfished, strict=True)
        }

    def _unfished(self, measures: list[Measure]) -> list[float]:
        """Means over any cycle. Forcing that does not repeat is held as it is at the end."""
        system = self._system.unfished().without_trends(self._keys.years)
        own_rows = range(system.shape[0] - system.rows.of_fleets)
        try:
            attractor = settle(system, introduced(system, system.initial, own_rows))
        except UnsolvedError as error:
            raise UnsolvedError(f"no unfished state for `below_unfished`: {error}") from None
        weights = system.seascape.weights["mean"]

        def integrand(states: Array, times: Array) -> dict[str, Array]:
            each = [self._mean(system, measure, times, states, weights) for measure in measures]
            return {"levels": np.column_stack(each)}

        return [*mean_over(system, attractor, integrand)["levels"].tolist()]

    @staticmethod
    def _mean(
        system: System, measure: Measure, times: Array, states: Array, weights: Array
    ) -> Array:
        if isinstance(measure, Total):
            return np.asarray(states[:, measure.rows].sum(axis=1) @ weights)
        assert isinstance(measure, str)
        evaluator = system.evaluator(system.equations.program(measure))
        return np.asarray(evaluator.weighted_sums(states, weights, times).sum(axis=1))

    def counted(self, times: Array) -> int:
        """The number of the first record that counts: that of `risk_from`, or establishment."""
        return int(np.searchsorted(times, (self._keys.risk_from or 0) - 1e-9))


class _WithoutChance(Trajectory):
    def _in_history(self, problem: Problem, system: System) -> System:
        return system


def steady_references(
    problem: Problem, keys: RiskKeys, names: Sequence[str], *, solving: bool
) -> Result:
    """The result of a trajectory without chance, whose `compare` is `names`."""
    shared = {name: getattr(keys, name) for name in Trajectory.model_fields}
    shared |= {"compare": names, "average_years": None, "every": keys.years}
    calm = _WithoutChance.model_construct(**shared)
    return calm.solve(problem) if solving else calm.outline(problem)
