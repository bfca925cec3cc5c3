"""What is the greatest sustainable yield, and does a reserve raise it?"""

from typing import Literal

import numpy as np

from notake.analyses.per_recruit._stock_analysis import (
    Answers,
    StockAnalysis,
    rate_units,
    yield_units,
)
from notake.models.per_recruit.life_history import Flag
from notake.models.per_recruit.optima import (
    ENDLESS_RATE,
    Optimum,
    joint_optimum,
    maximum_yield,
    rate_at_persistence,
)
from notake.models.per_recruit.stock import Stock
from notake.results import Array, Variable
from notake.spec import Positive
from notake.systems.problem import Problem


class PerRecruitMSY(StockAnalysis):
    """The best fishing rate with the study's reserves, and the best rate and reserve together.
    Rates are those outside reserves, and are `inf` where no finite one reaches the mark."""

    needs = ("steady_state", "yield", "per_recruit")

    type: Literal["msy"]
    F_limit: Positive | None = None
    """The greatest fishing rate (or harvested share) that the fleet can reach."""

    def seconds(self, problem: Problem) -> float:
        return 1e-3

    def answer(self, stock: Stock, problem: Problem) -> Answers:
        greatest = min(stock.model.parameters[stock.model.rate].bounds[1], ENDLESS_RATE)
        any_rate = np.full(len(stock.fraction), greatest)
        limit = np.minimum(any_rate, self.F_limit or greatest)
        ones = np.ones_like(limit)
        collapse = rate_at_persistence(stock, ones, any_rate)
        hart = rate_at_persistence(stock, stock.best_persistence, any_rate)
        best = maximum_yield(stock, np.minimum(collapse, limit))
        if stock.fraction.any():
            bare = stock.with_fraction(0 * ones)
            highest = np.minimum(rate_at_persistence(bare, ones, any_rate), limit)
            least = rate_at_persistence(bare, bare.best_persistence, any_rate)
            joint = joint_optimum(maximum_yield(bare, highest), least, limit)
        else:
            joint = joint_optimum(best, hart, limit)

        rate, per_rate = rate_units(stock)
        units = yield_units(stock)
        recruits = stock.recruits(stock.persistence(best.life))
        criterion = np.where(best.rate < ENDLESS_RATE, best.life.criterion, np.nan)
        variables = {
            "msy": Variable((), best.catch, "maximum sustainable yield", units),
            "F_msy": Variable((), _shown(best.rate), "fishing rate at MSY", rate),
            "recruits": Variable((), recruits, "recruitment at MSY", "1/yr"),
            "criterion": Variable((), criterion, "yield criterion at MSY", per_rate),
            "msy_gain": Variable(
                (), _gain(best, collapse), "change in MSY per share in reserves", units
            ),
            "F_hart": Variable((), hart, "rate above which more reserve raises yield", rate),
            "F_collapse": Variable((), collapse, "rate at which the stock collapses", rate),
            "optimal_yield": Variable((), joint.catch, "yield at the joint optimum", units),
            "optimal_F": Variable((), _shown(joint.rate), "rate at the joint optimum", rate),
            "optimal_fraction": Variable((), joint.stock.fraction, "best share in reserves", "1"),
        }
        doomed = Flag(
            "slope",
            stock.compensation <= 1,
            "the stock cannot replace itself even unfished; check slope or critical_lep",
        )
        endless = Flag(
            "F",
            (best.rate >= ENDLESS_RATE) & (stock.fraction < 1),
            "yield is greatest when every fish outside reserves is caught at once, so F_msy is "
            "inf; set analysis.F_limit to the greatest rate that the fleet can reach",
        )
        sound = np.isfinite(best.catch + joint.catch + stock.compensation) & ~np.isnan(hart)
        return Answers(variables, sound, [doomed, endless])


def _shown(rate: Array) -> Array:
    return np.where(rate >= ENDLESS_RATE, np.inf, rate)


def _gain(best: Optimum, collapse: Array) -> Array:
    """The derivative of MSY with respect to the share in reserves.

    By the envelope theorem it is the gain at a fixed rate, unless the best rate is held at the
    brink of collapse, as on a hockey stick. The rate then rises with the reserve.
    """
    stock, life = best.stock, best.life
    loss_growth = -life.relative_lep_slope / (1 - life.relative_lep)
    along_brink = stock.values["R_max"] * life.ypr * life.criterion / loss_growth
    return np.where((best.rate == collapse) & (collapse > 0), along_brink, stock.catch_gain(life))
