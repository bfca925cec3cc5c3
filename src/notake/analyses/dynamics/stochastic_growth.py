"""Can each species grow when rare, once good and bad years are counted?"""

from typing import Annotated

import numpy as np
from pydantic import Field

from notake.analyses._chance import GrowthKeys
from notake.analyses.dynamics import _measures, _rare_growth
from notake.analyses.dynamics._adapter import EquationsAdapter
from notake.analyses.dynamics._invasion import growth_when_rare
from notake.errors import UnsolvedError, located
from notake.results import Array, Result, Variable
from notake.spec import OneOrMore
from notake.systems.problem import Problem


class StochasticGrowth(GrowthKeys):
    """The long-run growth rate of each species when it is rare among the others, under chance."""

    needs = ("growth_when_rare", "equations")

    of: Annotated[list[str], OneOrMore, Field(min_length=1)] | None = None
    """A state of each species. By default, every species that is not supplied from outside."""

    def takes_chance(self) -> bool:
        return True

    def check(self, problem: Problem) -> list[str]:
        warnings = _measures.check_system(problem.system) + _rare_growth.check_long_run(problem)
        self._species(problem)
        return warnings

    def seconds(self, problem: Problem) -> float:
        return len(self._species(problem)) * (0.01 + _rare_growth.replicates_for(problem, self)[1])

    def _species(self, problem: Problem) -> dict[str, list[int]]:
        with located(key="analysis.of"):
            return EquationsAdapter().species(problem, self.of or [])

    def solve(self, problem: Problem) -> Result:
        species, warnings = self._species(problem), problem.system.warnings()
        present = [row for own in species.values() for row in own]
        rates = np.full((3, problem.system.shape[0]), np.nan)
        unsettled = []
        for name, rows in species.items():
            residents = _rare_growth.residents_of(problem, rows, present)
            try:
                found = _rare_growth.stochastic_growth(problem, self, rows, residents, warnings)
                rates[:2, rows] = np.array(found)[:, None]
            except _rare_growth.UnsettledError as error:
                unsettled.append(str(error))
            try:
                rates[2, rows] = growth_when_rare(problem.system, rows, residents, warnings)
            except UnsolvedError as error:
                warnings.append(f"no growth rate of {name} without chance: {error}")
        if unsettled and len(unsettled) == len(species):
            raise UnsolvedError(unsettled[0])
        return self._result(problem, rates, warnings + unsettled)

    def outline(self, problem: Problem) -> Result:
        return self._result(problem, np.full((3, problem.system.shape[0]), np.nan), [])

    def _result(self, problem: Problem, rates: Array, warnings: list[str]) -> Result:
        """From each row's rates to those of each state, or of each class that is a species."""
        system = problem.system
        labels = EquationsAdapter().states(problem)[: system.shape[0] - system.rows.of_fleets]
        rows = {label: row for row, label in enumerate(labels)}
        about = {
            "stochastic_growth": "stochastic growth when rare",
            "stochastic_growth_se": "standard error of stochastic growth when rare",
            "growth_without_chance": "growth when rare in mean conditions",
        }
        variables = {
            name: Variable(("state",), own[list(rows.values())], words, _measures.per_time(system))
            for (name, words), own in zip(about.items(), rates, strict=True)
        }
        coords = {"state": Variable.of(["state"], list(rows), "state")}
        return Result(variables, coords, warnings=warnings)
