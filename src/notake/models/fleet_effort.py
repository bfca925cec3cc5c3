"""Where one fleet fishes, what it earns, and how its effort changes.

With R the revenue and c the cost of a unit of effort at a place, a bar for their means over the
fleet's effort, and S = mean R + mean c:

    open access (Smith 1968):   dE/dt = entry_rate E (mean R - mean c) / S
    spread by profit:           ds/dt = move_rate (s (R - c - mean (R - c)) / S + exploring (1 - s))

E is the mean effort, and s the local effort relative to an even spread. The second is the
replicator equation with mutation. Without `exploring` it rests at the ideal free distribution, and
the two together are the spatial open access of Sanchirico & Wilen (1999).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Expr, Symbol

from notake.models.fleets import EFFORT_SCALE
from notake.models.forms import FleetForm
from notake.models.stable_functions import shared
from notake.models.symbolic import less, mean_of, number, state_symbol, where

_CLOSED = number(1e-9)  # a smaller open share is rounding
# Added to the spread, so that a state of all zeros means an even one.
_TRACE = number(1e-30)
# Added to costs, so that a fleet with nothing to gain or lose still has a scale for its profits.
_LEAST_COST = number(1e-15)


@dataclass(frozen=True)
class Earnings:
    """What a unit of effort earns at each place, before its cost."""

    revenue: Expr
    depletion: Expr  # the revenue from each state, times its fishing mortality


class Effort:
    """The symbolic equations of one fleet. `amounts` are its numbers and expressions, by key."""

    def __init__(self, form: FleetForm, amounts: Mapping[str, Expr]) -> None:
        self.form, self.amounts = form, amounts
        self.cost = amounts["cost"] + amounts.get("travel_cost", 0) * amounts.get("port", 0)
        self._access = amounts["grounds"] * (1 - Symbol("protected") * (1 - amounts["allowed"]))
        self._open_share = mean_of(self._access)
        spread = state_symbol(form.spread_state) + _TRACE if form.follows_profit else sympy.S.One
        # Times the access, this has a mean of 1; or it is 0 if the fleet has nowhere to go.
        scaling = where(less(_CLOSED, self._open_share), 1 / mean_of(self._access * spread), 0)
        self._weight = shared(spread * scaling)

    @cached_property
    def local(self) -> Expr:
        """The effort at each place."""
        form, total = self.form, self.amounts["effort"] * self.amounts.get(EFFORT_SCALE, 1)
        if form.open_access:
            total = mean_of(state_symbol(form.effort_state))
        return total * self._share * (1 if form.keeps_effort else self._open_share)

    @property
    def _share(self) -> Expr:
        return self._access * self._weight

    @property
    def initial(self) -> dict[str, Expr]:
        """The value at the start of each state that the fleet has."""
        form = self.form
        start = {form.effort_state: self.amounts["effort"], form.spread_state: sympy.S.One}
        return {name: start[name] for name in form.states}

    def _mean(self, amount: Expr) -> Expr:
        return mean_of(self._share * amount)

    def changes(self, now: Earnings, next_year: Expr | None) -> dict[str, Expr]:
        """The rates of the fleet's effort and spread; or in a yearly model, their next values.

        Args:
            next_year: in a yearly model, what a unit of the same effort will earn from next year's
                fish. Going by the fish that were just taken would be a year's delay, which sets off
                waves of effort that the model with rates does not have.
        """
        form, found, yearly = self.form, {}, next_year is not None
        revenue = now.revenue if next_year is None else next_year
        mean_revenue, mean_cost = self._mean(revenue), self._mean(self.cost) + _LEAST_COST
        scale = shared(self._mean(now.revenue) + mean_cost)
        if form.open_access:
            effort, pace = mean_of(state_symbol(form.effort_state)), self.amounts["entry_rate"]
            still = _inertia(pace, scale, self._mean(now.depletion))
            found[form.effort_state] = effort * (
                (still + mean_revenue) / (still + mean_cost)
                if yearly
                else pace * (mean_revenue - mean_cost) / scale
            )
        if form.follows_profit:
            gain, loss = shared(revenue + mean_cost), shared(mean_revenue + self.cost + _LEAST_COST)
            found[form.spread_state] = self._moved(
                gain, loss, scale, now.depletion if yearly else None
            )
        return found

    def _moved(self, gain: Expr, loss: Expr, scale: Expr, depletion: Expr | None) -> Expr:
        """Where the fleet may not fish the spread goes to 1, ready for the place to reopen."""
        pace, exploring = self.amounts["move_rate"], self.amounts["exploring"]
        is_open = less(_CLOSED, self._access)
        spread = self._weight * self._open_share  # the state, scaled to a mean of 1
        if depletion is None:
            change = spread * (gain - loss) / scale + exploring * (1 - spread)
            state = state_symbol(self.form.spread_state)
            return pace * (where(is_open, spread + change, 1) - state)
        still, arriving = _inertia(pace, scale, depletion), exploring * scale
        return where(is_open, (spread * (still + gain) + arriving) / (still + loss + arriving), 1)


def _inertia(pace: Expr, scale: Expr, depletion: Expr) -> Expr:
    """I, such that a year multiplies effort by (I + gain) / (I + loss) and cannot overshoot.

    That takes losses implicitly (Patankar 1980), which keeps effort positive and leaves equilibria
    where they are. `depletion` shortens the step where added effort would soon use up the gain, as
    in a linearly implicit Euler step.
    """
    return shared(scale / pace + depletion)
