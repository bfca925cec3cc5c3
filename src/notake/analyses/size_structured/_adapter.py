"""The size-structured model, as searches see it. They follow its equilibrium, stable or not."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from notake.analyses._adapter import Catch, ModelAdapter, Species, solved
from notake.analyses.analysis import Analysis
from notake.analyses.size_structured._life import Life, Place, persistence
from notake.analyses.size_structured.steady_state import CohortSteadyState
from notake.errors import InputError
from notake.models.builtin.size_structured import STATES
from notake.results import Result
from notake.systems.problem import Problem

_FISH = STATES[0]
_FLOW_ERROR = 1e-11  # of the biomass, per day: what rounding leaves of equal and opposite flows


class CohortsAdapter(ModelAdapter):
    """Answers a search's questions for size_structured, in which only the fish can be lost."""

    def analyses(self, problem: Problem) -> list[Analysis]:
        return [CohortSteadyState(type="steady_state")]

    def states(self, problem: Problem) -> list[str]:
        return list(STATES)

    def species(self, problem: Problem, names: Sequence[str]) -> Species:
        for name in names:
            if name != _FISH:
                raise InputError(f"only the fish can be lost or caught; write {_FISH}, not {name}")
        return {_FISH: [0]}

    def persistence(self, problem: Problem, state: int) -> float:
        return persistence(Life.of(problem), Place.of(problem, problem.seascape))

    def noise(self, result: Result, name: str) -> float:
        biomass = float(result.variables["density"].data[0].max())
        return _FLOW_ERROR * biomass if name == "larval_flow" else 0.0

    def caveats(self, result: Result) -> list[str]:
        if result.variables["leading_eigenvalue"].data < 0:
            return []
        return ["the equilibrium may be unstable in some of the range; its value is used even so"]

    def fishing_rates(self, problem: Problem) -> list[str]:
        return ["H"]

    def unknown_catch(self, problem: Problem, caught: Sequence[str]) -> Result:
        self.species(problem, caught)
        return _means(self.analyses(problem)[0].outline(problem))

    def catch_curve(self, unfished: Problem, caught: Sequence[str]) -> Callable[[Problem], Catch]:
        def catch(problem: Problem) -> Catch:
            details = _means(solved(self.analyses(problem)[0], problem))
            biomass = np.nanmax(details.variables["mean_density"].data[:, 0])
            return Catch(float(details.variables["yield"].data[0]), float(biomass), details)

        return catch


def _means(result: Result) -> Result:
    return replace(
        result,
        variables={name: result.variables[name] for name in ("yield", "mean_density")},
        coords={name: result.coords[name] for name in ("state", "zone")},
    )
