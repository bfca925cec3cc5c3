"""Integrals over the time of a run, from which every average catch, profit and effort is made.

Each step that the solver takes is a panel of a Gauss-Legendre rule. Steps end at every known jump,
and shorten wherever the state moves fast, so an opening of a day counts for just what it takes.
In a yearly model the integral is a sum over the years that begin in its span.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from notake.analyses.dynamics import _fleets, _measures
from notake.results import Array
from notake.solvers.stepping import Integration
from notake.systems.system import System

# Three nodes are exact to degree 5, which is the order of the time steps.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
# A price or an output can change while the state rests, and steps are then long.
_LEAST_PANELS = 48
# Where no steps guide them, panels halve this often towards an end of a smooth stretch.
_HALVINGS = 8

# From states shaped (time, row, cell) and their times, to named arrays whose first axis is time.
Integrand = Callable[[Array, Array], Mapping[str, Array]]
# Begins the same run afresh each time that it is called.
NewRun = Callable[[], Integration]
Run = Callable[[System, Array, float], Integration]  # of a system, from a state at a time


@dataclass(frozen=True)
class Quadrature:
    """Rising times, and the length of time that each stands for."""

    times: Array
    weights: Array

    @classmethod
    def of_panels(cls, edges: Array) -> "Quadrature":
        """For a function that is smooth between each of the rising `edges` and the next."""
        half = np.diff(edges)[:, None] / 2
        return cls((edges[:-1, None] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS).ravel())

    @classmethod
    def of_years(cls, start: float, end: float) -> "Quadrature":
        years = start + np.arange(round(end - start), dtype=float)
        return cls(years, np.ones(len(years)))

    @classmethod
    def along(cls, run: Integration, edges: Array) -> "Quadrature":
        """From the first of `edges` to the last, with no panel across any. It uses up the run."""
        start, end = float(edges[0]), float(edges[-1])
        if run.dynamics.yearly:
            return cls.of_years(start, end)
        steps = run.step_ends(end)
        even = np.linspace(start, end, _LEAST_PANELS + 1)
        within = steps[(start < steps) & (steps < end)]
        return cls.of_panels(np.unique(np.concatenate([edges, even, within])))

    @classmethod
    def around(cls, start: float, end: float, stops: list[tuple[float, bool]]) -> "Quadrature":
        """For a run whose steps are not known. `stops` are as `Schedule.stops` gives them.

        Panels shrink towards the moment after each stop, when a season has opened, and also
        towards the moment before one that is no jump, where a pulse may peak.
        """
        ends = np.unique([start, *(time for time, _ in stops), end])
        turns = np.isin(ends[1:], [time for time, jumps in stops if not jumps])
        near = np.diff(ends)[:, None] / 2.0 ** np.arange(1, _HALVINGS + 1)
        graded = np.append(ends[:-1, None] + near, (ends[1:, None] - near[:, 1:])[turns])
        even = np.linspace(start, end, _LEAST_PANELS // 2 + 1)
        return cls.of_panels(np.unique(np.concatenate([ends, graded, even])))

    def states(self, run: Integration) -> Iterator[tuple[Array, Array, Array]]:
        """Times, weights and the run's states (time, row, cell), in pieces of bounded size."""
        done = 0
        for states in run.sample(self.times):
            piece = slice(done, done + len(states))
            yield self.times[piece], self.weights[piece], states
            done = piece.stop


def integrals(new_run: NewRun, edges: Array, integrand: Integrand) -> dict[str, Array]:
    """The integrals from each of the rising `edges` to the next, along the first axis."""
    found: dict[str, Array] = {}
    for times, weights, states in Quadrature.along(new_run(), edges).states(new_run()):
        spans = np.searchsorted(edges[1:-1], times, side="right")
        reached, firsts = np.unique(spans, return_index=True)
        for name, values in integrand(states, times).items():
            if name not in found:
                found[name] = np.zeros((len(edges) - 1, *values.shape[1:]))
            found[name][reached] += np.add.reduceat((values.T * weights).T, firsts)
    return found


def averages(new_run: NewRun, start: float, end: float, integrand: Integrand) -> dict[str, Array]:
    """The integrals from `start` to `end`, divided by that time."""
    found = integrals(new_run, np.array([start, end]), integrand)
    return {name: total[0] / (end - start) for name, total in found.items()}


def catches(system: System, states: Array, times: Array) -> dict[str, Array]:
    """An integrand: the fleets' `accounts`, and each state's `yield` if anything is fished."""
    found = {"accounts": _fleets.accounts(system, states, times)}
    if system.equations.is_fished:
        found["yield"] = _measures.yields(system, states, times)
    return found
