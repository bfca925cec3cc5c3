"""What fishing does to one recruit: its lifetime eggs, and its yield per unit of effort."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from notake.models.per_recruit import continuous
from notake.models.per_recruit.life_history import Flag
from notake.results import Array
from notake.systems.problem import Problem

_NODES = 2049


class FromLep:
    """Fishing known only by `lep_fished`. Fish are all alike and die at a constant rate, and the
    effort that gives `lep_fished` is called 1."""

    effort = 1.0
    effort_units = "1"
    yield_units = "recruits"

    def __init__(self, lep_fished: float) -> None:
        self.lep = lep_fished

    def __call__(self, effort: Array) -> tuple[Array, Array]:
        """Lifetime eggs as a share of the unfished, and yield per recruit and unit of effort."""
        deaths = np.maximum(self.lep + (1 - self.lep) * effort, 1e-200)
        return np.where(effort > 0, self.lep / deaths, 1.0), (1 - self.lep) / deaths


class FromLifeHistory:
    """Fishing of a stock with growth and ages of capture and maturity. Effort is the
    mortality F."""

    effort_units = "1/yr"
    yield_units = "weight"

    def __init__(self, problem: Problem, *, uneven: bool) -> None:
        """Where effort is `uneven`, there are too many rates to integrate each over age."""
        self.values, self.effort, self.uneven = problem.parameters, problem.number("F"), uneven
        self._typical = max(problem.number("M"), 1 / problem.number("a_max"))

    def __call__(self, effort: Array) -> tuple[Array, Array]:
        """As for FromLep. Both results have the shape of `effort`."""
        if self.uneven:
            found = np.maximum(self._spline(effort / (effort + self._typical)), 0)
        else:
            rates, places = np.unique(effort, return_inverse=True)
            found = self._exact(rates)[places.reshape(effort.shape)]
        return found[..., 0], found[..., 1]

    def _exact(self, rates: Array) -> Array:
        life = continuous.per_recruit(self.values, rates)
        return np.column_stack([life.relative_lep, life.catchable])

    @cached_property
    def _spline(self) -> Any:
        """A cubic spline in F / (F + M), which maps all rates onto [0, 1). Its nodes crowd at the
        ends, where the curves bend most."""
        from scipy.interpolate import CubicSpline

        shares = np.sin(np.linspace(0, np.pi / 2, _NODES + 1)[:-1]) ** 2
        return CubicSpline(shares, self._exact(self._typical * shares / (1 - shares)))


def faults(problem: Problem) -> Iterator[Flag]:
    """Parameters of dispersal_per_recruit that are impossible, or that contradict one another."""
    values, defaults = problem.parameters, problem.model.parameters
    changed = [name for name in values if values[name] != defaults[name].value]
    yield Flag("critical_lep", values["critical_lep"] == 0, "should be above 0")
    yield Flag("R_max", values["R_max"] == 0, "should be above 0")
    yield Flag("slope", values["slope"] == 0, "should be above 0")
    both = {"slope", "critical_lep"} <= {*changed}
    yield Flag("slope", both, "replaces critical_lep; keep one of the two")
    if values["lep_fished"] is None:
        yield from continuous.faults(values)
        return
    for name in ("F", *continuous.LIFE_HISTORY):
        yield Flag(name, name in changed, "has no effect beside lep_fished; keep one of the two")
