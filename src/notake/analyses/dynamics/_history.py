"""What a run reports at each record, gathered in pieces so that its states need not be kept."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._species import Community, species_name
from notake.analyses.dynamics._spillover import spillover
from notake.errors import listing
from notake.results import Array, Variable
from notake.solvers.stepping import Integration
from notake.systems.copies import Copies
from notake.systems.system import System

_LEAST_DENSITY = 1e-280  # as in core/rare_cells.hpp
_MOST_RECORDS_TRIED = 50
_NEARLY_ABSENT = 1e-6  # of the initial density

# From states shaped (time, row, cell) and their times, to variables that are mostly over time.
Measure = Callable[[Array, Array], dict[str, Variable]]


class History:
    """The records of one run. `variables` are over all `times`.

    `states` holds the whole state, shape (row, cell), only for the records numbered in `kept`.
    """

    def __init__(self, times: Array, kept: set[int]) -> None:
        self.times, self.kept, self.filled = times, kept, 0
        self.variables: dict[str, Variable] = {}
        self.states: dict[int, Array] = {}

    def record(self, states: Array, measure: Measure) -> slice:
        """Add the next records, from their states, and return which those are."""
        first = self.filled
        span = self.add(measure(states, self.times[first : first + len(states)]), len(states))
        for record in self.kept.intersection(range(span.start, span.stop)):
            self.states[record] = states[record - first].copy()
        return span

    def add(self, variables: dict[str, Variable], count: int) -> slice:
        """Add the next `count` records, already measured, and return which those are."""
        span = slice(self.filled, self.filled + count)
        for name, found in variables.items():
            if found.dims[:1] != ("time",) or count == len(self.times):
                self.variables[name] = found
                continue
            if name not in self.variables:  # as a yield is zero until there is a catch
                data = np.zeros((len(self.times), *found.data.shape[1:]))
                self.variables[name] = replace(found, data=data)
            self.variables[name].data[span] = found.data
        self.filled = span.stop
        return span

    def leave_unknown(self, system: System, measure: Measure) -> None:
        """Make every record NaN."""
        self.variables, self.states = {}, {}
        for name, found in measure(np.full((1, *system.shape), np.nan), self.times[-1:]).items():
            if found.dims[:1] == ("time",):
                found = replace(found, data=np.repeat(found.data, len(self.times), axis=0))
            self.variables[name] = found


def measured(
    system: System | Copies, states: Array, times: Array, fished_as: System | Copies | None = None
) -> dict[str, Variable]:
    """What a trajectory reports at `times`, from states shaped (time, row, cell) after any copies.

    Yields and outputs before establishment are those of `fished_as`, the seascape as it was then.
    """
    found = _measures.densities(system, states, ("time",))
    found |= _measures.yields_and_outputs(fished_as or system, states, ("time",), times)
    return found | spillover(system, states, times)


def scarce_rows(initial: Array, start: Array, floors: Array) -> np.ndarray:
    """For each row, whether it has next to nothing left at establishment, and no floor."""
    return np.asarray(
        (start.max(axis=-1) <= _NEARLY_ABSENT * initial.max(axis=-1)) & (floors[:, 0] == 0)
    )


def missing_species(system: System, start: Array, floors: Array) -> list[str]:
    """Warnings about species that reserves have nothing, or next to nothing, to restore from."""
    peaks, scarce = start.max(axis=1), scarce_rows(system.initial, start, floors)
    if not scarce.any():
        return []
    community, warnings = Community(system), []
    for species in community.species():
        if scarce[species].all() and community.can_grow(species):
            fate = (
                "all but absent at establishment, so its recovery depends on years_before"
                if peaks[species].any()
                else "absent at establishment, so it can never recover"
            )
            name = species_name(system, species)
            first = system.rows.name_of(species).split("+")[0]
            warnings.append(
                f"{name} is {fate}; give it a least density with `floor`, as in analysis.floor: "
                f"{{{repr(first) if '[' in first else first}: 0.001}}"
            )
    return warnings


def gone_for_good(system: System, start: Array, states: Array, times: Array) -> list[str]:
    """Warnings about densities that have fallen from `start` to zero, but would now grow.

    `states` is shaped (time, row, cell).
    """
    if states.min() > 0:
        return []
    gone = (states == 0) & (start > 0)
    records = np.flatnonzero(gone.any(axis=(1, 2)))
    returning = np.zeros(len(start), bool)
    for k in records[:: 1 + len(records) // _MOST_RECORDS_TRIED]:
        traces = np.where(gone[k], _LEAST_DENSITY, states[k])
        rates = system.stepping.rates(traces, times[k])
        returning |= (gone[k] & (rates > 0) & (rates < 1e20 * _LEAST_DENSITY)).any(axis=1)
    names = list(system.rows.over)
    return [
        f"{names[state]} reached zero, or less than the {_LEAST_DENSITY:g} that can "
        "be followed, and stays absent where a trace of it would grow back"
        for state in dict.fromkeys(np.array(system.rows.owners)[returning].tolist())
    ]


def held_at_zero(run: Integration) -> list[str]:
    """A warning, if the run's equations went below zero."""
    if not run.driven_negative:
        return []
    return [
        f"the equation drives {listing(run.driven_negative)} below zero, where it was held; make "
        "losses vanish as the density does"
    ]
