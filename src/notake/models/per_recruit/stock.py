"""A stock with sedentary adults and well-mixed larvae, at equilibrium (Kaplan 2009, eq. 1).

    R = s(b R),  b = C b0(0) + (1 - C) b0(F),  Y = (1 - C) y0(F) R

Its state follows from `persistence`, the recruits that one recruit leaves at low density, s'(0) b.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from notake.models.per_recruit.life_history import PerRecruit, Values
from notake.models.per_recruit.model import PerRecruitModel
from notake.results import Array, Indices


@dataclass(frozen=True)
class Stock:
    """A batch of stocks: every number in `values`, and every result, has the shape (points,).

    An argument `life` holds their yield and eggs per recruit at the rate outside reserves.
    """

    model: PerRecruitModel
    values: Values
    fraction: Array  # in reserves

    def take(self, rows: Indices) -> "Stock":
        """The stocks at these indices."""
        values = {k: v[rows] if isinstance(v, np.ndarray) else v for k, v in self.values.items()}
        part = Stock(self.model, values, self.fraction[rows])
        if "compensation" in vars(self):
            vars(part)["compensation"] = self.compensation[rows]
        return part

    def with_fraction(self, fraction: Array) -> "Stock":
        """The same stocks with other shares in reserves."""
        other = replace(self, fraction=fraction)
        vars(other)["compensation"] = self.compensation
        return other

    def per_recruit(self, rate: Array) -> PerRecruit:
        return self.model.per_recruit(self.values, rate)

    @property
    def is_hockey_stick(self) -> bool:
        return bool(self.values["recruitment"] == "hockey_stick")

    @cached_property
    def compensation(self) -> Array:
        """The persistence of the unfished stock."""
        if self.values["slope"] is None:
            return np.asarray(1 / self.values["critical_lep"])
        unfished = self.per_recruit(np.zeros_like(self.fraction))
        return np.asarray(self.values["slope"] * unfished.lep_unfished)

    @property
    def best_persistence(self) -> Array:
        """The persistence at which Hart's criterion is 0. At any fixed rate, the reserve that gives
        most yield gives this persistence."""
        return np.ones_like(self.fraction) if self.is_hockey_stick else np.sqrt(self.compensation)

    def persistence(self, life: PerRecruit) -> Array:
        """Recruits per recruit at low density. Below 1 the stock collapses."""
        return self.compensation * (self.fraction + (1 - self.fraction) * life.relative_lep)

    def recruits(self, persistence: Array) -> Array:
        """Equilibrium recruits per unit of habitat and year.

        On a hockey stick any recruitment is steady at a persistence of 1; this is the most.
        """
        share = persistence >= 1 if self.is_hockey_stick else 1 - 1 / np.maximum(persistence, 1)
        return np.asarray(self.values["R_max"] * share)

    def catch(self, life: PerRecruit) -> Array:
        """Equilibrium yield per unit of the whole habitat and year."""
        return (1 - self.fraction) * life.ypr * self.recruits(self.persistence(life))

    def hart_criterion(self, persistence: Array) -> Array:
        """s'(S) b0(0) - 1 (Hart 2006). Above 0, more reserve raises yield at the same rate."""
        flattening = persistence < 1 if self.is_hockey_stick else np.maximum(persistence, 1) ** -2
        return self.compensation * flattening - 1

    def catch_gain(self, life: PerRecruit) -> Array:
        """The derivative of yield with respect to the share in reserves, at a fixed rate."""
        persistence = self.persistence(life)
        gain: Array = self.values["R_max"] * life.ypr * self.hart_criterion(persistence)
        return np.where(persistence >= 1, gain, 0)

    def fraction_for(self, life: PerRecruit, persistence: Array | float) -> Array:
        """The least share in reserves that gives this persistence; NaN if none does."""
        lacking = persistence / self.compensation - life.relative_lep
        fraction = np.where(lacking > 0, lacking / (1 - life.relative_lep), 0)
        return np.where(persistence <= self.compensation, fraction, np.nan)

    def with_best_fraction(self, life: PerRecruit) -> "Stock":
        """The stock with the reserve that gives most yield at this rate; none if it cannot
        persist.
        """
        # A hair above, so that rounding cannot tip a hockey stick into collapse.
        fraction = self.fraction_for(life, self.best_persistence * (1 + 1e-13))
        return self.with_fraction(np.nan_to_num(fraction))
