"""The value of one of the model's outputs at the steady state."""

import numpy as np

from notake.analyses.dynamics._long_run import settle
from notake.analyses.dynamics._search import IrregularError, Quantity
from notake.errors import InputError, UnsolvedError, suggest
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.systems.system import System

_TIMES_IN_A_CYCLE = 400
_MAGNIFIED = 1e4  # so that a pole, which is as sensitive as a zero, does not pass for one


def output(system: System, name: str) -> Quantity:
    outputs = list(system.model.file.outputs)
    if name not in outputs:
        remedy = suggest(name, outputs) if outputs else "add it under `outputs` in the model file"
        raise InputError(f"unknown output '{name}' of model {system.model.name}; {remedy}")
    if name in system.equations.spatial_outputs:
        raise InputError(f"{name} has a value for each place; use an output that is its mean()")
    row = outputs.index(name)
    return Quantity(name, lambda at, warnings: _settled_value(at, row, warnings), may_jump=False)


def _settled_value(system: System, row: int, warnings: list[str]) -> float:
    attractor = settle(system, system.initial) if system.states else system.initial
    if isinstance(attractor, Cycle):
        if np.isnan(attractor.period):
            raise IrregularError("the system oscillates irregularly; look at a trajectory")
        warnings.append("the system cycles in some of the range; the output there is its mean")
        times = np.linspace(0, attractor.period, _TIMES_IN_A_CYCLE, endpoint=False)
        states = Integration(system.dynamics, attractor.state, 1e-9).advance(times)
        accuracy = 1e-7
    else:
        states, accuracy = attractor[None], 1e-11
    evaluator = system.evaluator(system.equations.outputs)
    # An output that is zero but for the solver's error must not seem to change sign.
    errors = _MAGNIFIED * accuracy * np.random.default_rng(0).uniform(-1, 1, (4, *system.shape))
    value, *disturbed = (
        float(np.mean([evaluator.evaluate(y * (1 + error))[row, 0] for y in states]))
        for error in (0, *errors)
    )
    if not np.isfinite(value):
        raise UnsolvedError("the output is not finite; look for a division by zero")
    noise = max(abs(other - value) for other in disturbed) / _MAGNIFIED
    return 0.0 if abs(value) <= noise else value
