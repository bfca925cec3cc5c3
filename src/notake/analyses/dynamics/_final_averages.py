"""A model file's averages over the last `average_years` of a trajectory."""

from functools import partial

import numpy as np

from notake.analyses import _averages
from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._history import History
from notake.analyses.dynamics._seasons import part_of_a_cycle, season_of, whole_cycles
from notake.analyses.dynamics._time_integrals import NewRun, Run, catches, integrals
from notake.models.syntax import ZONES
from notake.results import Array, Result, Variable
from notake.systems.system import System

_SAMPLES = 4000  # enough for a hundred cycles, at forty samples each
_OWN_PACE = 1.5  # times the seasons' period; a longer one is that of the populations themselves
_DYING = 1e-6  # of a state's peak; what is dying out never stops changing for its size


def add_averages(system: System, history: History, span: float, run: Run, result: Result) -> None:
    """Add `cycle_mean`, `cycle_min`, `cycle_max`, `period` and the average catches to `result`.

    The records may be too sparse for any of them, so the last `span` is run again from the record
    before it.
    """
    end = float(history.times[-1])
    units = _measures.density_units(system), system.model.file.time_units
    if not history.states:
        unknown = np.full((len(ZONES), len(system.rows.states)), np.nan)
        result.variables |= _averages.cycle_variables(unknown, unknown[None], np.nan, *units)
        _add_catches(system, {"yield": unknown[0], "accounts": _fleets.unknown(system)}, result)
        return
    record = int(np.searchsorted(history.times, end - span, side="right")) - 1
    new_run = partial(run, system, history.states[record], float(history.times[record]))

    def integrand(states: Array, times: Array) -> dict[str, Array]:
        zones, overall = _densities(system, states)
        return {"zones": zones, "overall": overall, **catches(system, states, times)}

    season = season_of(system, end)
    zones, overall, period = _sampled(system, new_run, end - span, end)
    present = overall.max(axis=0) > _DYING * np.fmax.reduce(
        result.variables["mean_density"].data, axis=(0, 1)
    )
    cycles = whole_cycles(span, season) if season else 0
    if period > _OWN_PACE * (season or 0) and _averages.settled(overall[:, present]):
        # Nobody can choose a span that holds whole cycles of a period that is yet to be found.
        span = whole_cycles(span, period) * period
        if step := season or system.yearly:
            span = round(span / step) * step
            cycles = min(cycles, round(span / step))
    starts = np.maximum(end - (season or 0) * np.arange(cycles, 0, -1), end - span)
    totals = integrals(new_run, np.unique([end - span, *starts, end]), integrand)
    means = {name: each.sum(axis=0) / span for name, each in totals.items()}
    if season and cycles:  # whole cycles take the place of samples, which could fall in one season
        means["zones"] = totals["zones"][-cycles:].mean(axis=0) / season
        overall = totals["overall"][-cycles:] / season
    _add_catches(system, means, result)
    result.variables |= _averages.cycle_variables(means["zones"], zones, period, *units)
    if len(overall) > 1 and not _averages.settled(overall[:, present]):
        result.warnings.append(_averages.STILL_CHANGING)
    if system.equations.is_fished:
        result.warnings += part_of_a_cycle(span, season)


def _densities(system: System, states: Array) -> tuple[Array, Array]:
    return _measures.zone_means(system, states), _measures.overall_means(system, states)


def _sampled(
    system: System, new_run: NewRun, start: float, end: float
) -> tuple[Array, Array, float]:
    """Mean densities by zone, at times that include their peaks as seasons open; the means over
    the seascape at evenly spaced times; and the period."""
    marks = np.linspace(start, end, round(end - start) + 1 if system.yearly else _SAMPLES)
    run, turns = new_run(), []
    if run.dynamics.schedule and not system.equations.clocks:
        turns = [time for time, _ in run.dynamics.schedule.stops(start, end, system.initial)]
    times = np.union1d(marks, turns)
    pieces = [_densities(system, states) for states in run.sample(times)]
    zones, overall = map(np.concatenate, zip(*pieces, strict=True))
    overall, peaks = overall[np.isin(times, marks)], overall.max(axis=0)
    # The period is read from the state that swings the most for its size, among those that last.
    lasting = overall[len(overall) // 2 :].max(axis=0) > peaks / 2
    swings = np.ptp(overall, axis=0) / np.where(peaks > 0, peaks, 1) * lasting
    period = _averages.period_in_steps(overall[:, np.argmax(swings)]) * (marks[1] - marks[0])
    return zones, overall, period


def _add_catches(system: System, means: dict[str, Array], result: Result) -> None:
    units = _measures.yield_units(system)
    if system.equations.is_fished:
        name = f"average {result.variables['yield'].long_name}"
        result.variables["average_yield"] = Variable(("state",), means["yield"], name, units)
    result.variables |= _fleets.variables(means["accounts"], (), units, "average_{}", "average {}")
