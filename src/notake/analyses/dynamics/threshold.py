"""At what value of a parameter, or at what size of reserve, does the outcome change?"""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _diagram, _fold, _invasion, _measures, _search, _zero
from notake.errors import InputError, located
from notake.results import Result, Variable
from notake.spec import Count, Interval
from notake.systems.problem import Problem


class Threshold(Analysis):
    """The lowest value of one key, within a range, at which an event occurs."""

    type: Literal["threshold"]
    vary: str
    """A parameter, or a dotted key such as `reserves.fraction` or `seascape.length`."""
    between: Interval
    """The lowest and the highest value to try."""
    event: Literal["invasion", "zero", "fold"]
    """`invasion`: a species starts or ceases to grow when rare among the others. `zero`: an output
    changes sign at the steady state. `fold`: two equilibria meet and vanish."""
    of: str | Annotated[list[str], Field(min_length=1)] | None = None
    """For `invasion`, a state or a list of them; the other stages of its species are added. For
    `zero`, an output."""
    points: Annotated[Count, Field(ge=2, le=10_000)] = 9
    """For `invasion` and `zero`, how many evenly spaced values are tried before closing in."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.event == "invasion" and self.of is None:
            raise InputError("is required; name the state that invades", key="of")
        if self.event == "zero" and not isinstance(self.of, str):
            raise InputError("should name one of the model's outputs", key="of")
        if self.event == "fold" and self.of is not None:
            raise InputError("does not apply to a fold; remove it", key="of")
        return self

    def check(self, problem: Problem) -> list[str]:
        if self.event == "fold":
            return _diagram.check(problem, self.vary, self.between)
        for end in _search.check_range(problem, self.vary, self.between):
            _measures.check_system(end.system)
        with located(key="analysis.of"):
            self._quantity(problem)
        return []

    def seconds(self, problem: Problem) -> float:
        if self.event == "fold":
            return 0.002 * problem.seascape.cells
        return (self.points + 10) * (0.002 + 1e-5 * problem.seascape.work)

    def solve(self, problem: Problem) -> Result:
        if self.event == "fold":
            return _fold.find_fold(problem, self.vary, self.between)
        quantity = self._quantity(problem)
        return _search.find_sign_change(problem, self.vary, self.between, self.points, quantity)

    def outline(self, problem: Problem) -> Result:
        variables = {"threshold": _search.threshold_variable(problem, self.vary, math.nan)}
        if self.event != "fold":
            name = "sign above the threshold, or throughout"
            variables["sign_above"] = Variable.of((), math.nan, name, "1")
        return Result(variables)

    def _quantity(self, problem: Problem) -> _search.Quantity:
        # At an end of the range, a rate of zero may hide a link between states.
        system = _search.inside(problem, self.vary, self.between).system
        names = [self.of] if isinstance(self.of, str) else self.of or []
        if self.event == "zero":
            return _zero.output(system, names[0])
        return _invasion.invasion(system, _invasion.invader_states(system, names))
