"""Can a reserve raise the catch of a well-managed fishery, whatever its recruitment?"""

from typing import Literal

import numpy as np

from notake.analyses.per_recruit._stock_analysis import (
    Answers,
    StockAnalysis,
    local_rate,
    rate_units,
)
from notake.models.per_recruit.stock import Stock
from notake.results import Variable
from notake.systems.problem import Problem


class YieldCriterion(StockAnalysis):
    """Kaplan's (2009) criterion. Where it is positive, more reserve with harder fishing outside
    gives more yield from the same recruitment."""

    needs = ("per_recruit",)

    type: Literal["yield_criterion"]

    def seconds(self, problem: Problem) -> float:
        return 2e-5

    def answer(self, stock: Stock, problem: Problem) -> Answers:
        life = stock.per_recruit(local_rate(stock, problem))
        _, units = rate_units(stock)
        variables = {
            "criterion": Variable((), life.criterion, "yield criterion", units),
            "cpue_criterion": Variable((), life.cpue_criterion, "CPUE criterion", units),
            "ypr": Variable((), life.ypr, "yield per recruit", stock.model.catch_units),
            "lep": Variable(
                (), life.lep_unfished * life.relative_lep, "lifetime egg production", "eggs"
            ),
            "relative_lep": Variable(
                (), life.relative_lep, "share of unfished egg production", "1"
            ),
        }
        return Answers(variables, np.isfinite(life.criterion + life.ypr + life.lep_unfished))
