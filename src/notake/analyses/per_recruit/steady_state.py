"""What do this fishing rate and this reserve yield, and would more reserve yield more?"""

from typing import Literal

import numpy as np

from notake.analyses.per_recruit._stock_analysis import (
    Answers,
    StockAnalysis,
    local_rate,
    yield_units,
)
from notake.models.per_recruit.stock import Stock
from notake.results import Variable
from notake.systems.problem import Problem


class PerRecruitSteadyState(StockAnalysis):
    """Equilibrium recruitment and yield per unit of habitat, with Hart's (2006) condition and the
    best reserve at this fishing rate. A collapsed stock has no recruits and no yield."""

    needs = ("steady_state", "per_recruit")

    type: Literal["steady_state"]

    def seconds(self, problem: Problem) -> float:
        return 3e-5

    def answer(self, stock: Stock, problem: Problem) -> Answers:
        life = stock.per_recruit(local_rate(stock, problem))
        persistence, catch, units = stock.persistence(life), stock.catch(life), yield_units(stock)
        best = stock.with_best_fraction(life)
        variables = {
            "yield": Variable((), catch, "yield", units),
            "recruits": Variable((), stock.recruits(persistence), "recruitment", "1/yr"),
            "persistence": Variable((), persistence, "recruits per recruit at low density", "1"),
            "hart_criterion": Variable(
                (), stock.hart_criterion(persistence), "Hart's criterion", "1"
            ),
            "yield_gain": Variable(
                (), stock.catch_gain(life), "change in yield per share in reserves", units
            ),
            "critical_fraction": Variable(
                (), stock.fraction_for(life, 1), "least share in reserves for persistence", "1"
            ),
            "optimal_fraction": Variable((), best.fraction, "best share in reserves", "1"),
            "optimal_yield": Variable((), best.catch(life), "yield with the best reserve", units),
        }
        return Answers(variables, np.isfinite(catch + persistence))
