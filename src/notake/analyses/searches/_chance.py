"""What the searches look for under chance: stochastic growth of zero, or a risk at its limit."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from notake.analyses import _search
from notake.analyses._adapter import Measure
from notake.analyses._chance import GrowthKeys, RiskKeys
from notake.analyses.analysis import Analysis
from notake.analyses.searches._adapters import adapter_for
from notake.errors import InputError
from notake.models.abilities import abilities_of
from notake.results import Array
from notake.solvers.estimated_crossings import Estimated
from notake.spec import Number
from notake.systems.problem import Problem

_FEWEST_COLLAPSES = 10  # that are expected at the limit, for its place to be known at all well
_LOWEST_GROWTH = -1e3  # stands for certain death, so that roots can still be bracketed


class SearchUnderChance(Analysis):
    """The keys and measures that let a search follow a risk or a stochastic growth rate.

    The modules for model files are imported only when needed, to spare the jobs of other models.
    """

    risk: RiskKeys | None = None
    """Search for where a risk reaches `max_risk`. It takes the keys of the analysis `risk`, as in
    `{years: 50, below_unfished: {n: 0.2}}`. Every value tried sees the same random histories."""
    max_risk: Annotated[Number, Field(gt=0, lt=1)] = 0.05
    """With `risk`: the greatest chance of collapse that is acceptable."""
    growth: GrowthKeys | None = None
    """With noise, events or yearly connectivity, growth when rare is the stochastic growth rate.
    This takes the keys of the analysis `stochastic_growth`."""

    def check_ends(self, problem: Problem, vary: str, between: tuple[float, float]) -> list[str]:
        """Raise InputError if either end of the range cannot be solved; return warnings."""
        ends = _search.check_range(problem, vary, between)
        if not self.is_estimated(problem):
            if self.growth:
                message = "needs `noise` or `events`; add them, or remove it"
                raise InputError(message, key="analysis.growth")
            for end in ends:
                adapter_for(problem.model).check(end)
            return []
        # What holds at only one end, such as a reserve too narrow for the cells, may not matter.
        low, high = map(self._check_chance, ends)
        return [line for line in low if line in high]

    def _check_chance(self, problem: Problem) -> list[str]:
        if "equations" not in abilities_of(problem.model):
            message = f"needs a model file, and model {problem.model.name} is not one; "
            key = "analysis.risk" if self.risk else problem.chance_keys[0]
            raise InputError(message + ("remove it" if self.risk else "set `order: mean`"), key=key)
        from notake.analyses.dynamics import _margins, _measures, _rare_growth

        if not self.risk:
            return _measures.check_system(problem.system) + _rare_growth.check_long_run(problem)
        if self.growth:
            raise InputError("does not apply with `risk`; remove it", key="analysis.growth")
        warnings = _margins.Margins(problem, self.risk).check()
        enough = math.ceil(_FEWEST_COLLAPSES / min(self.max_risk, 1 - self.max_risk))
        if self.risk.replicates < enough:
            few = f"analysis.risk.replicates is too few to measure a risk of {self.max_risk:g}"
            warnings.append(f"{few}; use {enough:,} or more")
        return warnings

    def is_estimated(self, problem: Problem) -> bool:
        """Whether what is searched is a Monte Carlo estimate, with a standard error."""
        return bool(self.risk or problem.chance_keys)

    def seconds_per_value(self, problem: Problem) -> float:
        if not self.is_estimated(problem):
            return adapter_for(problem.model).seconds(problem)
        from notake.analyses.dynamics import _margins, _rare_growth

        if self.risk:
            return _margins.Margins(problem, self.risk).seconds
        return 0.005 + _rare_growth.replicates_for(problem, self.growth or GrowthKeys())[1]

    def stochastic_growth(self, invader: list[int], present: Sequence[int] = ()) -> Measure:
        """As `ModelAdapter.growth`, but the stochastic growth rate, with its standard error."""
        from notake.analyses.dynamics._rare_growth import residents_of, stochastic_growth

        def growth(problem: Problem, warnings: list[str]) -> float:
            keys, residents = self.growth or GrowthKeys(), residents_of(problem, invader, present)
            rate, error = stochastic_growth(problem, keys, invader, residents, warnings)
            rate = max(rate, _LOWEST_GROWTH)
            return Estimated(rate, rate - error, rate + error)

        return growth

    def safety(self) -> dict[str, Measure]:
        """Functions of the problem that are positive where the risk is at most `max_risk`.

        There is one for each level by name, and one under "" for all together. A risk moves in
        steps, so each is instead the margin by which the replicate at that quantile clears the
        level. They share their runs.
        """
        from notake.analyses.dynamics._margins import Margins

        keys, runs = self.risk, dict[str, Array]()
        assert keys
        names = [*keys.below, *keys.below_unfished]

        def measure_of(rows: slice) -> Measure:
            def margin(problem: Problem, warnings: list[str]) -> float:
                if (key := repr(problem.sections())) not in runs:
                    runs[key] = Margins(problem, keys).lowest(warnings)
                return _at_quantile(np.sort(runs[key][rows].min(axis=0)), self.max_risk)

            return margin

        each = {name: measure_of(slice(k, k + 1)) for k, name in enumerate(names)}
        return each | {"": measure_of(slice(None))}


def _at_quantile(ordered: Array, share: float) -> Estimated:
    """The highest margin that no more than `share` of the replicates are under."""
    count = len(ordered)
    place, spread = math.floor(share * count + 1e-9), math.sqrt(count * share * (1 - share))
    low, value, high = np.interp([place - spread, place, place + spread], range(count), ordered)
    # To be just at the level is not to be under it.
    return Estimated(value or 1e-300, low, high)
