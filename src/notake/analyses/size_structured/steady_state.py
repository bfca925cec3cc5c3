"""At what densities does each fish just replace itself?"""

from typing import Literal

import numpy as np

from notake.analyses.analysis import Analysis
from notake.analyses.size_structured import _measures
from notake.analyses.size_structured._equilibrium import biomasses, equilibrium
from notake.analyses.size_structured._life import Life, Place
from notake.analyses.size_structured._stability import leading_eigenvalue
from notake.results import Result, Variable
from notake.systems.problem import Problem


class CohortSteadyState(Analysis):
    """The equilibrium with fish wherever they can persist, and whether it is stable."""

    needs = ("steady_state", "cohorts")

    type: Literal["steady_state"]

    def check(self, problem: Problem) -> list[str]:
        Life.of(problem)
        Place.of(problem, problem.seascape)
        return []

    def solve(self, problem: Problem) -> Result:
        seascape = problem.seascape
        life, place = Life.of(problem), Place.of(problem, seascape)
        found = equilibrium(life, place)
        biomass, adults = biomasses(life, place, found)
        records = np.array([biomass, found.food, adults, found.births])
        result = Result(
            _measures.measures(life, place, seascape, records),
            _measures.coords(seascape),
            warnings=seascape.resolution_warnings([]),
        )
        growth = leading_eigenvalue(life, place, found).real
        result.variables["leading_eigenvalue"] = _eigenvalue(growth)
        if not growth < 0:
            doubt = "is unstable" if growth >= 0 else "may be unstable, as growth stalls at l_j"
            result.warnings.append(
                f"the equilibrium {doubt}; for averages over the cycles around it, use a "
                "trajectory with `average_years`"
            )
        return result

    def outline(self, problem: Problem) -> Result:
        seascape = problem.seascape
        life, place = Life.of(problem), Place.of(problem, seascape)
        variables = _measures.measures(life, place, seascape, np.zeros((4, seascape.cells)))
        variables["leading_eigenvalue"] = _eigenvalue(np.nan)
        return Result(variables, _measures.coords(seascape))


def _eigenvalue(value: float) -> Variable:
    return Variable.of((), value, "real part of the leading eigenvalue", "1/day")
