"""A model file's averages over the last `average_years` of a trajectory."""

import numpy as np

from notake.analyses import _averages
from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._comparisons import Run
from notake.analyses.dynamics._history import History
from notake.results import Result, Variable
from notake.systems.system import System

_SAMPLES = 4000  # enough for a hundred cycles, at forty samples each


def add_averages(system: System, history: History, span: float, run: Run, result: Result) -> None:
    """Add `cycle_mean`, `cycle_min`, `cycle_max`, `period` and `average_yield` to `result`.

    The records may be too sparse to resolve a cycle, so the last `span` is run again from the
    record before it, and sampled densely, or every year.
    """
    times, solved = history.times, bool(history.states)
    marks = np.linspace(times[-1] - span, times[-1], round(span) + 1 if system.yearly else _SAMPLES)
    record = int(np.searchsorted(times, marks[0], side="right")) - 1
    pieces = (
        run(system, history.states[record], float(times[record])).sample(marks)
        if solved
        else [np.full((1, *system.shape), np.nan)]
    )
    harvests, zones, overall, catches, done = system.equations.harvests, [], [], [], 0
    accounts = []
    for piece in pieces:
        accounts.append(_fleets.accounts(system, piece, marks[done : done + len(piece)]))
        zones.append(_measures.zone_means(system, piece))
        overall.append(_measures.overall_means(system, piece))
        if harvests is not None and solved:
            catches.append(_measures.yields(system, piece, marks[done : done + len(piece)]))
        done += len(piece)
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
    if system.model.fleets:
        mean = _averages.average(np.concatenate(accounts)) if solved else _fleets.unknown(system)
        units = _measures.yield_units(system)
        result.variables |= _fleets.variables(mean, (), units, "average_{}", "average {}")
    # A state that is dying out never stops changing for its size, and need not.
    present = peaks > 1e-6 * np.fmax.reduce(result.variables["mean_density"].data, axis=(0, 1))
    if solved and not _averages.settled(totals[:, present]):
        result.warnings.append(_averages.STILL_CHANGING)
