"""Many random histories of a problem, through the years before and after establishment."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from notake.analyses.dynamics._establishment import Establishment
from notake.analyses.dynamics._species import protected_throughout
from notake.models.measures import Measure
from notake.results import Array
from notake.systems.chance.ensemble import Ensemble, seconds_per_year
from notake.systems.chance.legs import Channel, Leg
from notake.systems.problem import Problem
from notake.systems.system import System

_VALUES_AT_ONCE = 1_000_000  # of the densities that are held at establishment


@dataclass(frozen=True)
class Runs:
    """The records of some replicates. The first axis is the study's reserves, then any control."""

    values: Array  # (run, time, channel, replicate); NaN from a failure on
    failed_at: Array  # (run, replicate); NaN for one that did not fail
    warnings: list[str]
    averages: Array = field(default_factory=lambda: np.empty(0))  # see `ReplicateAverages`


class Replicates:
    """Runs replicates as `keys` say, and records weighted sums over their cells.

    A replicate's records depend on the seed and its number alone. Memory grows with the records,
    never with replicates times cells.

    Args:
        times: of the records; they rise, and may start before 0.
        wanted: pairs of a measure and a weight for each cell, such as those of a zone.
        control: also run each history without reserves, from the same state at establishment.

    Attributes:
        channels: for each of `wanted`, where it lies in `Runs.values`; or None if its weights are
            NaN, as those of an empty zone are. Equal pairs share one.
    """

    def __init__(
        self,
        problem: Problem,
        keys: Establishment,
        times: Array,
        seed: int,
        wanted: Sequence[tuple[Measure, Array]],
        *,
        control: bool = False,
    ) -> None:
        self._problem, self._keys, self._times, self._seed = problem, keys, times, seed
        self._system = problem.system
        self._lead, self._runs = max(keys.years_before, -float(times[0])), 1 + control
        self._want(wanted)

    def _want(self, wanted: Sequence[tuple[Measure, Array]]) -> None:
        names = [None if np.isnan(own).any() else (what, own.tobytes()) for what, own in wanted]
        distinct = list(dict.fromkeys(filter(None, names)))
        self._places = {name: k for k, name in enumerate(distinct)}
        self.channels = [name and self._places[name] for name in names]
        self._measures = list(dict.fromkeys(what for what, _ in distinct))
        self._recorded: list[Channel] = [
            (self._measures.index(what), np.frombuffer(weights)) for what, weights in distinct
        ]

    def channel(self, measure: Measure, weights: Array) -> int:
        """Where one of the wanted pairs lies in `Runs.values`."""
        return self._places[measure, weights.tobytes()]

    @property
    def seconds(self) -> float:
        """Roughly how long one replicate takes."""
        years = self._lead + self._runs * float(self._times[-1])
        return years * seconds_per_year(self._problem.system, self._problem.chance)

    def shape(self, replicates: int) -> tuple[int, ...]:
        """The shape of `Runs.values` for so many replicates."""
        return self._runs, len(self._times), len(self._recorded), replicates

    def under(self, system: System) -> "Replicates":
        """The same histories from the same start, for the problem's system with other reserves."""
        self._start, self._before  # noqa: B018  (so that the copies share them)
        other = copy(self)
        vars(other).pop("_after", None)
        other._system = system
        return other

    def reading(self, times: Array, wanted: Sequence[tuple[Measure, Array]]) -> "Replicates":
        """The same histories with other records, whose `times` end where these do."""
        self._start  # noqa: B018  (so that the copy shares it)
        other = copy(self)
        for ensemble in ("_before", "_after"):
            vars(other).pop(ensemble, None)
        other._times = times
        other._want(wanted)
        return other

    @property
    def first_state(self) -> Array:
        """The densities at which every history begins, shape (row, cell)."""
        return self._start[0]

    def run(self, replicates: range) -> Runs:
        """Run the replicates with these numbers.

        Raises UnsolvedError if there is no starting state.
        """
        system, (start, warnings) = self._problem.system, self._start
        values = np.empty(self.shape(len(replicates)))
        failed_at = np.empty((self._runs, len(replicates)))
        if not self._lead and not self._keys.floor:
            for k, ensemble in enumerate(self._after):
                leg = Leg(0.0, float(self._times[-1]), self._times)
                failed_at[k] = ensemble.run(leg, replicates, start, values[k])
        else:
            lanes = max(own.batch for own in (self._before, *self._after))
            count = lanes * max(
                1, _VALUES_AT_ONCE // (lanes * (start.size + values[0, ..., 0].size))
            )
            for first in range(0, len(replicates), count):
                part = slice(first, first + count)
                failed_at[:, part] = self._in_two_legs(replicates[part], start, values[..., part])
        used = [*self._after, *([self._before] if self._lead else [])]
        held = np.any([own.driven_negative for own in used], axis=0)
        return Runs(values, failed_at, warnings + _held_at_zero(system, held))

    def _in_two_legs(self, replicates: range, start: Array, values: Array) -> Array:
        split, count = int(np.searchsorted(self._times, 0)), len(replicates)
        earlier, later = (np.empty(own.shape) for own in np.split(values[0], [split]))
        states, failed_at = np.empty((count, *start.shape)), np.empty((self._runs, count))
        leg = Leg(-self._lead, 0.0, self._times[:split])
        failed_before = self._before.run(leg, replicates, start, earlier, states)
        states = np.maximum(states, self._keys.floors(self._problem.system))
        leg = Leg(0.0, float(self._times[-1]), self._times[split:], struck_at_start=False)
        for k, ensemble in enumerate(self._after):
            failed_at[k] = np.fmin(failed_before, ensemble.run(leg, replicates, states, later))
            values[k, :split], values[k, split:] = earlier, later
        return failed_at

    @cached_property
    def _system_before(self) -> System:
        return self._keys.system_before(self._problem)

    @cached_property
    def _start(self) -> tuple[Array, list[str]]:
        problem, warnings = self._problem, list[str]()
        if not self._lead and self._keys.start == "initial":
            return problem.system.initial, warnings
        return self._keys.first_state(problem, self._system_before, -self._lead, warnings), warnings

    @cached_property
    def _before(self) -> Ensemble:
        return self._ensemble(self._system_before, self._lead or 1)

    @cached_property
    def _after(self) -> list[Ensemble]:
        system = self._system
        systems = [system, *(protected_throughout(system, 0) for _ in range(1, self._runs))]
        return [self._ensemble(own, float(self._times[-1])) for own in systems]

    def _kind_of_ensemble(self) -> Callable[..., Ensemble]:
        return Ensemble

    def _ensemble(self, system: System, span: float) -> Ensemble:
        return self._kind_of_ensemble()(
            system,
            self._problem.chance,
            self._seed,
            self._measures,
            self._recorded,
            rtol=self._keys.rtol,
            longest_step=self._keys.longest_step(system, span),
        )


def _held_at_zero(system: System, held: NDArray[np.bool_]) -> list[str]:
    """A warning for each state, so that the parts of an ensemble add up to those of the whole."""
    states = dict.fromkeys(system.states[row].partition("[")[0] for row in np.flatnonzero(held))
    return [
        f"the equation drives {state} below zero, where it was held; make losses vanish as the "
        "density does"
        for state in states
    ]
