"""How near each replicate comes to collapse: all that searches and planners need of a risk."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from notake.analyses._chance import RiskKeys
from notake.analyses.dynamics._levels import Levels
from notake.analyses.dynamics._watching import (
    WatchedReplicates,
    already_under,
    missing_at_establishment,
)
from notake.analyses.dynamics.risk import Risk
from notake.errors import InputError
from notake.results import Array
from notake.systems.problem import Problem
from notake.systems.system import System

_REPORTED_ONLY = ("compare", "outputs", "average_years", "recovered")


class Margins:
    """Runs the random histories that the key `risk` of a search or a planner describes."""

    def __init__(self, problem: Problem, keys: RiskKeys) -> None:
        self._problem, system = problem, problem.system
        self._risk = risk = Risk.model_construct(**dict(keys)).suited_to(system)
        with _within_risk("analysis."):
            self.levels = Levels(system, risk)
        watched = list(self.levels.measures.values())
        wanted = [(measure, system.seascape.weights["mean"]) for measure in watched]
        self._replicates = WatchedReplicates(problem, risk, wanted, watched)
        self._lows = [*map(self._replicates.low_channel, watched)]

    def check(self) -> list[str]:
        if not self.levels.measures:
            message = (
                "needs a level; add one, as in `below: {n: 0.1}` or `below_unfished: {n: 0.2}`"
            )
            raise InputError(message, key="analysis.risk")
        for key in _REPORTED_ONLY:
            if getattr(self._risk, key) != Risk.model_fields[key].default:
                message = "applies only to the analysis `risk`; remove it"
                raise InputError(message, key=f"analysis.risk.{key}")
        with _within_risk():
            return self._risk.check(self._problem)

    @property
    def seconds(self) -> float:
        return 0.005 + self._risk.replicates * self._replicates.seconds

    @cached_property
    def _missing(self) -> list[str]:
        return missing_at_establishment(self._problem, self._risk, self._risk.seed)

    def lowest(self, warnings: list[str], system: System | None = None) -> Array:
        """The least excess over each level, as a share of it, shape (level, replicate).

        It is negative for a replicate that collapses, and -1 for one that fails. `system` is the
        problem's with other reserves.
        """
        risk, levels = self._risk, self.levels.values
        replicates = self._replicates.under(system) if system else self._replicates
        runs = replicates.run(range(risk.replicates))
        counted = runs.values[0, self.levels.counted(risk.times()) :]
        lows = counted.min(axis=0)[self._lows]
        heights = np.array([[levels[name]] for name in self.levels.measures])
        margins = (lows - heights) / np.where(heights == 0, 1, np.abs(heights))
        found = list(runs.warnings)
        for name, channel in zip(self.levels.measures, self._lows, strict=True):
            if not risk.risk_from:
                found += already_under(name, counted[:, channel], levels[name])
        if (margins < 0).all(axis=1).any():
            found += self._missing
        warnings += [line for line in found if line not in warnings]
        failed = np.count_nonzero(np.isnan(margins).any(axis=0))
        if failed and not any("count as collapsed" in line for line in warnings):
            warnings.append(
                f"{failed:,} of {risk.replicates:,} replicates failed in one run, and count "
                "as collapsed; the analysis `risk` says when"
            )
        return np.asarray(np.nan_to_num(margins, nan=-1.0, posinf=1e100, neginf=-1e100))


@contextmanager
def _within_risk(prefix: str = "") -> Iterator[None]:
    """Point an error about a key of the analysis `risk` at the mapping `risk`."""
    try:
        yield
    except InputError as error:
        if (key := prefix + error.key).startswith("analysis.") and not error.file:
            error.key = f"analysis.risk.{key.removeprefix('analysis.')}"
        raise
