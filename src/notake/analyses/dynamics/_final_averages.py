"""A model file's averages over the last `average_years` of a trajectory."""

import numpy as np

from notake.analyses import _averages
from notake.analyses.dynamics import _measures
from notake.results import Array, Result, Variable
from notake.solvers.stepping import Integration
from notake.systems.system import System

_SAMPLES = 4000  # enough for a hundred cycles, at forty samples each


def add_averages(
    system: System, times: Array, states: Array, span: float, rtol: float, result: Result
) -> None:
    """Add `cycle_mean`, `cycle_min`, `cycle_max`, `period` and `average_yield` to `result`.

    The records may be too sparse to resolve a cycle, so the last `span` is run again from the
    record before it, and sampled densely.

    Args:
        times: the times of the records, shape (time,).
        states: the recorded densities, shape (time, state, cell). NaN if the run failed.
    """
    marks = np.linspace(times[-1] - span, times[-1], _SAMPLES)
    record = int(np.searchsorted(times, marks[0], side="right")) - 1
    solved = not np.isnan(states[-1]).any()
    pieces = (
        Integration(system.dynamics, states[record], rtol).sample(marks - times[record])
        if solved
        else [states[-1:]]
    )
    harvests, zones, overall, catches = system.equations.harvests, [], [], []
    for piece in pieces:
        zones.append(_measures.zone_means(system, piece))
        overall.append(piece @ system.seascape.weights["mean"])
        if harvests is not None and solved:
            catches.append(_measures.cell_means(system, harvests, piece))
    totals, peaks = np.concatenate(overall), np.concatenate(overall).max(axis=0)
    # The period is read from the state that swings the most for its size, among those that last.
    lasting = totals[len(totals) // 2 :].max(axis=0) > peaks / 2
    swings = np.ptp(totals, axis=0) / np.where(peaks > 0, peaks, 1) * lasting
    result.variables |= _averages.cycle_variables(
        np.concatenate(zones),
        totals[:, np.argmax(swings)],
        marks[1] - marks[0],
        _measures.density_units(system),
        system.model.file.time_units,
    )
    if harvests is not None:
        own = result.variables["yield"]
        catch = _averages.average(np.concatenate(catches)) if solved else own.data[-1]
        name = f"average {own.long_name}"
        result.variables["average_yield"] = Variable(("state",), catch, name, own.units)
    # A state that is dying out never stops changing for its size, and need not.
    present = peaks > 1e-6 * states.max(axis=(0, 2))
    if solved and not _averages.settled(totals[:, present]):
        result.warnings.append(_averages.STILL_CHANGING)
