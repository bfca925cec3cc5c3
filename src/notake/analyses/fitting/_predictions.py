"""What a model predicts at the times and places of surveys, for many trial values at once."""

import math
from collections.abc import Sequence
from copy import copy
from typing import TYPE_CHECKING

import numpy as np

from notake.analyses.dynamics._establishment import Establishment
from notake.analyses.fitting._covariates import Occasions
from notake.errors import InputError, UnsolvedError
from notake.results import Array
from notake.systems.problem import Problem
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.bytecode import Program

MOST_STEPS = 100_000  # of one trial; a search tries wild values, and must not linger on them


class Means:
    """Expressions in a model's names, added over their classes and averaged over places.

    Args:
        weights: those of a mean over each place, shape (place, cell).
    """

    def __init__(self, system: System, expressions: Sequence[str], weights: Array) -> None:
        equations = system.equations
        self.expressions, self.weights = expressions, weights
        signature = equations.signature
        axes = [signature.axes(equations.translate(text)) for text in expressions]
        counts = [math.prod(len(signature.classes[axis]) for axis in own) for own in axes]
        self._firsts = np.cumsum([0, *counts[:-1]]) if max(counts) > 1 else None
        self.shape = len(expressions), len(weights)

    def program(self, system: System) -> "Program":
        return system.equations.program(*self.expressions)

    def reduced(self, values: Array) -> Array:
        """From the program's (..., output, cell) to (..., expression, place)."""
        means = (values.reshape(-1, values.shape[-1]) @ self.weights.T).reshape(
            *values.shape[:-1], -1
        )
        return means if self._firsts is None else np.add.reduceat(means, self._firsts, axis=-2)

    def of(self, system: System, states: Array, times: Array) -> Array:
        """From (time, row, cell) to (time, expression, place)."""
        evaluate = system.evaluator(self.program(system)).evaluate
        return self.reduced(np.array(list(map(evaluate, states, times.tolist()))))

    def with_covariates(
        self, system: System, state: Array, time: float, names: Sequence[str], values: Array
    ) -> Array:
        """From one state, and `values` (occasion, name), to (occasion, expression, place)."""
        varied, found = copy(system), []
        varied.parameters = system.parameters.copy()
        places = [system.equations.parameters.index(name) for name in names]
        for row in values:
            varied.parameters[places] = row
            found.append(varied.evaluator_at(self.program(system), time).evaluate(state, time))
        return self.reduced(np.array(found))


class Predictor:
    """Follows the model from its start, through establishment, to each of `times`.

    Args:
        protocol: how reserves are established, and how accurately to step.
        names: what a trial sets: parameters, `initial.STATE` and `before.PARAMETER`.
        occasions: on which predictions are wanted; without covariates, they are the `times`.

    Attributes:
        failure: why the model last failed.
    """

    def __init__(
        self,
        problem: Problem,
        protocol: Establishment,
        names: Sequence[str],
        means: Means,
        times: Array,
        occasions: Occasions,
    ) -> None:
        self.problem, self.protocol, self.names = problem, protocol, names
        self.means, self.times, self.occasions = means, times, occasions
        self.failure = ""
        self.lead = max(protocol.years_before, -float(times[0]))
        self.lead = math.ceil(self.lead) if problem.system.yearly else self.lead

    def at(self, times: Array, occasions: Occasions) -> "Predictor":
        return Predictor(self.problem, self.protocol, self.names, self.means, times, occasions)

    def __call__(self, trials: Array) -> Array:
        """From (trial, name) to (trial, occasion, expression, place); NaN where it fails."""
        return np.array([self.one(values) for values in trials])

    def one(self, values: Array) -> Array:
        try:
            return self._follow(*self.changed(values))
        except (InputError, UnsolvedError) as error:
            self.failure = str(error)
            return np.full((len(self.occasions.time), *self.means.shape), np.nan)

    def changed(self, values: Array) -> tuple[Problem, Establishment]:
        """The problem and the protocol with the values of one trial."""
        named = dict(zip(self.names, values.tolist(), strict=True))
        earlier = [name for name in self.names if name.startswith("before.")]
        before = {name.removeprefix("before."): named.pop(name) for name in earlier}
        protocol = self.protocol
        if before:
            protocol = protocol.model_copy(update={"before": protocol.before | before})
        return self.problem.changed(named), protocol

    def _measured(self, system: System, states: Array, times: Array) -> Array:
        names = self.occasions.names
        if not names:
            return self.means.of(system, states, times)
        found = []
        for state, time in zip(states, times.tolist(), strict=True):
            values = self.occasions.values_at(int(np.searchsorted(self.times, time)))
            found.append(self.means.with_covariates(system, state, time, names, values))
        return np.concatenate(found)

    def _follow(self, problem: Problem, protocol: Establishment) -> Array:
        system, times, lead, found = problem.system, self.times, self.lead, []

        def follow(own: System, start: Array, time: float, records: Array, end: float) -> Array:
            run = protocol.run(own, start, time, max(end - time, 1e-9))
            run.max_steps, done = min(run.max_steps, MOST_STEPS), 0
            for states in run.sample(records):
                span = slice(done, done := done + len(states))
                found.append(self._measured(own, states, records[span]))
            return np.asarray(run.advance([end])[0] if time < 0 else start)

        if lead or protocol.start != "initial":
            before = protocol.system_before(problem)
            start = protocol.first_state(problem, before, -lead, [])
            start = follow(before, start, -lead, times[times < 0], 0.0) if lead else start
        else:
            start = system.initial
        if times[-1] >= 0:
            start = np.maximum(start, protocol.floors(system))
            follow(system, start, 0.0, times[times >= 0], float(times[-1]))
        return np.concatenate(found)
