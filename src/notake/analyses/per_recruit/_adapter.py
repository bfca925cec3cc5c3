"""Per-recruit models, as searches see them. Their `msy` is their own, from closed forms."""

from notake.analyses._adapter import ModelAdapter, solved
from notake.analyses.analysis import Analysis
from notake.analyses.per_recruit.msy import PerRecruitMSY
from notake.analyses.per_recruit.steady_state import PerRecruitSteadyState
from notake.analyses.per_recruit.yield_criterion import YieldCriterion
from notake.results import Result
from notake.systems.problem import Problem

# Criteria are differences of terms of order 1, and are exactly zero for some life histories
# (Hastings & Botsford 1999). What is left of them then is below this.
_CANCELLATION = 1e-9


class PerRecruitAdapter(ModelAdapter):
    """Answers a search's questions from the results of the per-recruit analyses."""

    def analyses(self, problem: Problem) -> list[Analysis]:
        return [
            PerRecruitSteadyState(type="steady_state"),
            YieldCriterion(type="yield_criterion"),
            PerRecruitMSY(type="msy"),
        ]

    def seconds(self, problem: Problem) -> float:
        return 5e-4

    def persistence(self, problem: Problem, state: int) -> float:
        return float(solved(self.analyses(problem)[0], problem).variables["persistence"].data)

    def noise(self, result: Result, name: str) -> float:
        if name.endswith("_gain"):
            catch = result.variables[name.removesuffix("_gain")]
            return _CANCELLATION * float(catch.data)
        return _CANCELLATION if name.endswith("criterion") else 0.0
