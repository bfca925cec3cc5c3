"""The parameters that `msy` varies, scaled together so that they keep their pattern."""

from collections.abc import Sequence

import numpy as np

from notake.analyses.dynamics._catch import is_fished
from notake.analyses.dynamics._seasons import moments
from notake.analyses.dynamics._species import protected_throughout
from notake.errors import InputError, located
from notake.models.equation_model import EquationModel
from notake.models.fleets import EFFORT_SCALE, PREFIX, fleet_key
from notake.models.varying import ByClass, FromFile, ListedSeries
from notake.systems.inputs import Series
from notake.systems.problem import Problem
from notake.systems.scaled import scaled

_ENDLESS = 1e7  # times the study's rate; a share that is still left then is never used up
_SHARE_RTOL = 1e-12


class FishingRates:
    """The parameters `names` of a problem. The rate is the greatest value of any of them, in any
    class, season or place.

    Attributes:
        ratios: the greatest value of each, as a share of the rate. Those of 0 are left out, unless
            all are.
    """

    def __init__(self, problem: Problem, names: Sequence[str]) -> None:
        self._problem = problem
        with located(key="analysis.vary"):
            self._peaks = {name: _peak(problem, name) for name in names}
        self._most = most = max(self._peaks.values())
        self.ratios = {
            name: peak / most if most > 0 else 1.0
            for name, peak in self._peaks.items()
            if peak or not most
        }
        self.name = max(self.ratios, key=self.ratios.__getitem__)

    def _bounds_of(self, name: str) -> tuple[float, float]:
        known = name in self._problem.model.parameters
        return self._problem.model.parameter(name).bounds if known else (0.0, np.inf)

    @property
    def bounds(self) -> tuple[float, float]:
        """Of the rate, such that every parameter stays within its own."""
        lows, highs = np.transpose(
            [np.divide(self._bounds_of(name), ratio) for name, ratio in self.ratios.items()]
        )
        return max(0.0, float(lows.max())), float(highs.min())

    @property
    def typical(self) -> float:
        return self._most or min(1.0, self.bounds[1])

    def leave_other_fishing(self) -> bool:
        """Whether a model file still has a catch when these rates are at their least."""
        if not isinstance(self._problem.model, EquationModel):
            return False
        return is_fished(self.at(self._problem, self.bounds[0]).system)

    def at(self, problem: Problem, rate: float) -> Problem:
        """The problem, which may have other reserves, at this rate."""
        numbers, patterns = dict[str, float](), dict[str, object]()
        for name, ratio in self.ratios.items():
            low, high = self._bounds_of(name)
            value, peak = problem.parameters.get(name), self._peaks[name]
            crowding = 1.0 if name.startswith(PREFIX) else _crowding(problem)
            wanted = min(max(rate * ratio / crowding, low), high)  # rounding could pass a bound
            if isinstance(value, float) or not peak:
                numbers[name] = wanted
            elif isinstance(value, ByClass | ListedSeries | FromFile):
                patterns[name] = scaled(value, wanted / peak * (1 - _SHARE_RTOL))
            else:  # a fleet's effort that is an expression
                patterns[name.removesuffix("effort") + EFFORT_SCALE] = wanted / peak
        return problem.changed(numbers).with_checked(patterns)

    def greatest(self, problem: Problem) -> float:
        """The upper bound; or if that is less, the rate at which a harvested share takes all."""
        from scipy.optimize import brentq

        low, high = self.bounds
        if not isinstance(problem.model, EquationModel):
            return high

        def shares_left(rate: float) -> np.ndarray:
            system = self.at(problem, rate).system
            if (program := system.equations.shares_left) is None:
                return np.empty(0)
            states = np.broadcast_to(system.initial, (len(times), *system.shape)).copy()
            with_and_without = system, protected_throughout(system, 0)
            return np.ravel([each.evaluate(program, states, times) for each in with_and_without])

        times, top = (
            moments(self.at(problem, self.typical).system),
            min(high, _ENDLESS * self.typical),
        )
        unfished, overdrawn = shares_left(low), shares_left(top)
        used_up = (unfished > 0) & (overdrawn < -_SHARE_RTOL * unfished)
        if not used_up.any():
            return high
        whole = brentq(
            lambda rate: shares_left(rate)[used_up].min(), low, top, xtol=1e-300, rtol=1e-14
        )
        return float(whole * (1 - _SHARE_RTOL))


def _crowding(problem: Problem) -> float:
    """The factor by which displaced effort raises `fished` outside reserves."""
    if problem.reserves.displaced_effort != "moves":
        return 1.0
    open_share = 1 - problem.seascape.protected_share
    return 1 / open_share if open_share > 0 else 1.0


def _peak(problem: Problem, name: str) -> float:
    """The greatest value of a parameter, or of a fleet's effort."""
    for fleet_name, fleet in problem.fleets.items():
        if fleet and name == fleet_key(fleet_name, "effort") and isinstance(fleet.effort, str):
            system = problem.system
            times = moments(system)
            states = np.broadcast_to(system.initial, (len(times), *system.shape)).copy()
            return float(
                system.evaluate(system.equations.program(fleet.effort), states, times).max()
            )
    problem.model.parameter(name)
    value = problem.parameters[name]
    if isinstance(value, float):
        return value
    if isinstance(value, ByClass):
        return float(np.max(value.values))
    if isinstance(value, ListedSeries | FromFile):
        found = problem.system.read(name)
        return float(np.max(found.values if isinstance(found, Series) else found))
    raise InputError(f"{name} should be a number; give it one under `parameters`")
