"""How large a point is, found before it is solved, and which key makes it so."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from notake import limits
from notake.analyses._chance import GrowthKeys, RiskKeys
from notake.analyses._trajectory import TrajectoryKeys
from notake.analyses.analysis import Analysis
from notake.errors import InputError
from notake.io.memory import usable_bytes
from notake.models.classes import ClassRange
from notake.models.equation_model import EquationModel
from notake.systems.problem import Problem
from notake.systems.schedule import Timetable

# Arrays of the size of the state that solvers hold. These are below the least that was measured
# (10 and 35), so that no point is refused that could be solved.
_FEWEST_COPIES = 8  # in yearly steps, and in models that are not model files
_USUAL_COPIES = 30
_COPIES_OF_RECORDS = 2  # the run's own, and that in its block of results
_BYTES_PER_AVERAGED_JUMP = 300  # as measured
_BYTES_THAT_ALWAYS_FIT = 200_000_000  # less than Python and the libraries take

# Of the keys that multiply to too much, the one that is most above its usual value is blamed.
_USUAL_CELLS, _USUAL_CLASSES, _USUAL_YEARS, _USUAL_REPLICATES = 2000, 50, 100, 1000
_USUAL_STOPS_PER_YEAR = 12
_FEWER_CELLS = {
    "coast": ("seascape.cells", "use fewer cells"),
    "grid": ("seascape.habitat", "crop or coarsen the raster"),
    "sites": ("seascape.table", "use fewer sites"),
}


class TooLargeError(InputError):
    """A point cannot fit in memory."""


class Cause(NamedTuple):
    """A key that adds to a point's size. `excess` is its value over a usual one."""

    excess: float
    key: str
    remedy: str


@dataclass(frozen=True)
class Size:
    """Numbers that a point holds, in one copy or more, with words for them and their `causes`."""

    count: float
    copies: int
    words: str
    causes: list[Cause]

    @property
    def bytes(self) -> float:
        return 8 * self.count * self.copies


def least_bytes(analysis: Analysis, problem: Problem) -> float:
    """The memory that a point is sure to need. It may take a few times as much."""
    return sum(size.bytes for size in _sizes(analysis, problem))


def memory_remedy(analysis: Analysis, problem: Problem) -> str:
    """What to do about a point that has run out of memory."""
    with suppress(MemoryError, InputError):  # its seascape may be what could not be built
        largest = max(_sizes(analysis, problem), key=lambda size: size.bytes)
        excess, key, remedy = max(largest.causes)
        if excess > 1:
            return f"there are {largest.words}, so {remedy} ({key}), or use a larger machine"
    return "ask for less in `analysis` or `seascape`, or use a larger machine"


def check_memory(analysis: Analysis, problem: Problem) -> None:
    """Raise TooLargeError if the point cannot fit in memory. Its system is not built for this."""
    sizes = _sizes(analysis, problem)
    needed, largest = sum(size.bytes for size in sizes), max(sizes, key=lambda size: size.bytes)
    if needed <= _BYTES_THAT_ALWAYS_FIT:
        return
    _, key, remedy = max(largest.causes)
    if largest.count > limits.VALUES_PER_POINT:
        message = f"{largest.words} make over {limits.VALUES_PER_POINT:,} numbers to hold in memory"
        raise TooLargeError(f"{message}; {remedy}", key=key)
    if needed > (usable := usable_bytes()):
        raise TooLargeError(
            f"{largest.words} need at least {needed / 1e9:,.1f} GB of memory, and "
            f"{usable / 1e9:,.1f} GB can be used here; {remedy}",
            key=key,
        )


def check_length(analysis: Analysis, problem: Problem) -> None:
    """Raise InputError if noise or forcing would stop a run more often than it may take steps."""
    is_equations = isinstance(problem.model, EquationModel)
    if not (is_equations and isinstance(analysis, TrajectoryKeys | GrowthKeys)):
        return
    system = problem.system
    if system.yearly:
        return
    drawn = bool(problem.chance.noisy or system.seascape.changes_by_year)
    per_year = drawn + (Timetable(system).stops_per_year if system.equations.timed else 0)
    key = max(("years", "years_before"), key=lambda name: getattr(analysis, name, 0))
    years = getattr(analysis, key)
    if per_year * years <= limits.STOPS:
        if isinstance(analysis, RiskKeys):
            _check_averaged(per_year * (analysis.average_years or analysis.years))
        return
    causes = [Cause(years / _USUAL_YEARS, f"analysis.{key}", "shorten the run")]
    for name, series in system.series.items():
        if series.period:
            key = f"parameters.{name.removeprefix('parameter ')}.repeat"
            excess = 1 / series.period / _USUAL_STOPS_PER_YEAR
            causes.append(Cause(excess, key, "repeat it less often, or use its mean"))
    _, key, remedy = max(causes)
    what = "the noise" if per_year == drawn else "forcing that repeats"
    raise InputError(
        f"over {years:,.10g} years, {what} would change {per_year * years:,.0f} times, and a run "
        f"may take only {limits.STOPS:,} steps; {remedy}",
        key=key,
    )


def _check_averaged(jumps: float) -> None:
    """A risk holds the nodes of its averages, of which there are a few between any two jumps."""
    needed = jumps * _BYTES_PER_AVERAGED_JUMP
    if needed > _BYTES_THAT_ALWAYS_FIT and needed > usable_bytes():
        raise TooLargeError(
            f"averages over {jumps:,.0f} changes of noise or forcing need about "
            f"{needed / 1e9:,.1f} GB of memory; average over fewer years",
            key="analysis.average_years",
        )


def _sizes(analysis: Analysis, problem: Problem) -> list[Size]:
    states = _states(analysis, problem)
    if isinstance(analysis, TrajectoryKeys):
        return [states, _records(analysis, problem)]
    return [states]


def _cells(problem: Problem) -> Cause:
    key, remedy = _FEWER_CELLS.get(problem.seascape_spec.type, ("seascape", "use a larger machine"))
    return Cause(problem.seascape.cells / _USUAL_CELLS, key, remedy)


def _states(analysis: Analysis, problem: Problem) -> Size:
    """The densities of every state and class in every cell."""
    model, cells, causes = problem.model, problem.seascape.cells, [_cells(problem)]
    if not isinstance(model, EquationModel):
        return Size(cells, _FEWEST_COPIES, f"{cells:,} cells", causes)
    classes = {name: len(labels) for name, labels in model.classes(problem.parameters).items()}
    states = model.file.states.values()
    rows = sum(math.prod(classes[name] for name in state.over) for state in states)
    for name, count in classes.items():
        spec = model.file.classes[name]
        set_by = sorted(spec.parameters()) if isinstance(spec, ClassRange) else []
        key = f"parameters.{set_by[0]}" if len(set_by) == 1 else f"model.classes.{name}"
        causes.append(Cause(count / _USUAL_CLASSES, key, f"use fewer classes of {name}, or cells"))
    only_steps = model.file.yearly and analysis.forcing == "any"
    copies = _FEWEST_COPIES if only_steps else _USUAL_COPIES
    words = f"{rows:,} {'classes' if classes else 'state(s)'} on {cells:,} cells"
    return Size(rows * cells, copies, words, causes)


def _records(keys: TrajectoryKeys, problem: Problem) -> Size:
    """A trajectory records each state in each cell, and a risk each state of each replicate."""
    file = problem.model.file if isinstance(problem.model, EquationModel) else None
    interval = keys.interval
    if file and file.yearly and not keys.every:
        interval = 1.0 if isinstance(keys, RiskKeys) else max(interval, 1.0)
    times = (keys.years + keys.record_before) / interval + 1
    causes = [Cause(1 / interval, "analysis.every", "record less often")]
    if keys.every or isinstance(keys, RiskKeys):
        remedy = "shorten the run, or record less often with `every`"
        causes.append(Cause(keys.years / _USUAL_YEARS, "analysis.years", remedy))
    if isinstance(keys, RiskKeys):
        width, what = keys.replicates, "replicates"
        remedy = "use fewer, or record less often with `every`"
        causes.append(Cause(width / _USUAL_REPLICATES, "analysis.replicates", remedy))
    else:
        width, what = problem.seascape.cells, "cell(s)"
        causes.append(_cells(problem))
    states = len(file.states) if file else 1
    words = f"{times:,.0f} records of {width:,} {what}"
    return Size(times * width * states, _COPIES_OF_RECORDS, words, causes)
