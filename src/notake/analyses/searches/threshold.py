"""At what value of a parameter, or at what size of reserve, does the outcome change?"""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from notake.analyses import _search
from notake.analyses._adapter import Quantity
from notake.analyses.searches._adapters import adapter_for
from notake.analyses.searches._chance import SearchUnderChance
from notake.errors import InputError, located
from notake.models.abilities import Ability
from notake.results import Result
from notake.spec import Count, Interval, Number
from notake.systems.problem import Problem


class Threshold(SearchUnderChance):
    """The lowest value of one key, within a range, at which an event occurs."""

    needs = ("steady_state",)

    type: Literal["threshold"]
    vary: str
    """A parameter, or a dotted key such as `reserves.fraction` or `seascape.length`."""
    between: Interval
    """The lowest and the highest value to try."""
    event: Literal["invasion", "zero", "fold", "risk"]
    """`invasion`: a species starts or ceases to grow when rare among the others. `zero`: a result
    of the steady state passes `level`. `fold`: two equilibria of a model file meet and vanish.
    `risk`: the chance of falling below any level under `risk` passes `max_risk`."""
    of: str | Annotated[list[str], Field(min_length=1)] | None = None
    """For `invasion`, a species, a state or a class, or a list of them; the rest of its species is
    added. A model of one species needs none. For `zero`, an output or another result of
    `steady_state`; for a per-recruit model, also one of `yield_criterion` or `msy`."""
    select: dict[str, str] = {}
    """For `zero`, a label along each dimension of the result, as in `{zone: reserve, state: n}`."""
    level: Number = 0
    """For `zero`, the value that the result has at the threshold."""
    points: Annotated[Count, Field(ge=2, le=10_000)] = 9
    """Except for a fold, how many evenly spaced values are tried before closing in."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.event == "zero" and not isinstance(self.of, str):
            raise InputError("should name one output, or one result of steady_state", key="of")
        if self.event in ("fold", "risk") and self.of is not None:
            raise InputError(f"does not apply to a {self.event}; remove it", key="of")
        if self.event == "risk" and not self.risk:
            raise InputError(
                "is required; add one such as {years: 50, below: {n: 0.1}}", key="risk"
            )
        for key, event in (("risk", "risk"), ("growth", "invasion")):
            if self.event != event and getattr(self, key):
                raise InputError(f"applies only to `event: {event}`; remove it", key=key)
        for key in ("select", "level"):
            if self.event != "zero" and getattr(self, key):
                raise InputError("applies only to `event: zero`; remove it", key=key)
        return self

    def further_needs(self) -> dict[str, Ability]:
        if self.event == "zero":
            return {}
        needs: dict[str, Ability] = {"fold": "jacobian", "risk": "equations"}
        return {"event": needs.get(self.event, "growth_when_rare")}

    def takes_chance(self) -> bool:
        return self.event in ("invasion", "risk")

    def chance_remedy(self, problem: Problem) -> str:
        return "set `event` to invasion or risk, with a model file"

    def check(self, problem: Problem) -> list[str]:
        if self.event == "fold":
            from notake.analyses.dynamics import _diagram

            return _diagram.check(problem, self.vary, self.between)
        warnings = self.check_ends(problem, self.vary, self.between)
        warnings += _search.later_phases(problem, self.vary)
        with located(key="analysis.of"):
            self._quantity(problem)
        return warnings

    def seconds(self, problem: Problem) -> float:
        if self.event == "fold":
            return 0.002 * problem.seascape.cells
        return (self.points + 10) * self.seconds_per_value(problem)

    def solve(self, problem: Problem) -> Result:
        if self.event == "fold":
            from notake.analyses.dynamics import _fold

            return _fold.find_fold(problem, self.vary, self.between)
        quantity = self._quantity(problem)
        result = _search.find_sign_change(problem, self.vary, self.between, self.points, quantity)
        if math.isfinite(at := float(result.variables["threshold"].data)):
            result.warnings += adapter_for(problem.model).warnings(problem.changed({self.vary: at}))
        return result

    def outline(self, problem: Problem) -> Result:
        variables = _search.sign_change_variables(problem, self.vary, math.nan, math.nan)
        if self.event == "fold":
            del variables["sign_above"]
        if self.is_estimated(problem):
            variables["threshold_se"] = _search.threshold_error(problem, self.vary, None, math.nan)
        return Result(variables)

    def _quantity(self, problem: Problem) -> Quantity:
        if self.risk:
            name = f"the margin of safety at a risk of {self.max_risk:g}"
            return Quantity(name, self.safety()[""], may_jump=True, estimated=True)
        # At an end of the range, a rate of zero may hide a link between states.
        middle = _search.inside(problem, self.vary, self.between)
        adapter = adapter_for(problem.model)
        names = [self.of] if isinstance(self.of, str) else self.of or []
        if self.event == "zero":
            return adapter.result(middle, names[0], self.select, self.level)
        name, states = adapter.invader(middle, names)
        if self.is_estimated(problem):
            name, growth = f"the stochastic growth rate of {name}", self.stochastic_growth(states)
            return Quantity(name, growth, may_jump=True, estimated=True)
        growth = adapter.growth(states)
        return Quantity(f"the growth rate of {name} when rare", growth, may_jump=True)
