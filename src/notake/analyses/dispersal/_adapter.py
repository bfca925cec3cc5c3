"""dispersal_per_recruit, as searches see it: a species for each matrix of larval dispersal."""

from collections.abc import Callable, Sequence

import numpy as np

from notake.analyses._adapter import STOCK, Catch, ModelAdapter, Quantity, Selection
from notake.analyses.analysis import Analysis
from notake.analyses.dispersal.steady_state import DispersalSteadyState
from notake.errors import InputError, suggest
from notake.results import Result, Variable
from notake.seascapes.types.sites import Sites
from notake.systems.metapopulation.larvae import species_names
from notake.systems.metapopulation.metapopulation import Metapopulation
from notake.systems.problem import Problem


class DispersalAdapter(ModelAdapter):
    """Answers a search's questions for dispersal_per_recruit, whose species do not interact."""

    def __init__(self, species: str | None = None) -> None:
        """`species` is the one whose steady state `analyses` gives; by default, the first."""
        self._species = species

    def states(self, problem: Problem) -> list[str]:
        seascape = problem.seascape
        names = species_names(seascape)
        unnamed = not names or (isinstance(seascape, Sites) and seascape.spec.connectivity)
        return [STOCK, *names] if unnamed and STOCK not in names else names

    def _matrix(self, problem: Problem, name: str) -> str | None:
        return name if name in species_names(problem.seascape) else None

    def _one(self, problem: Problem, names: Sequence[str], key: str) -> str:
        """The species that `key` names, which may be left out if the choice is plain."""
        if not names and STOCK in self.states(problem):
            return STOCK
        species = self.species(problem, names)
        if len(species) > 1:
            raise InputError(f"name one species under {key}; {suggest('', species)}")
        return next(iter(species))

    def analyses(self, problem: Problem) -> list[Analysis]:
        matrix = self._matrix(problem, self._species or self.states(problem)[0])
        return [DispersalSteadyState(type="steady_state", species=matrix)]

    def invader(self, problem: Problem, names: Sequence[str]) -> tuple[str, list[int]]:
        return super().invader(problem, [self._one(problem, names, "analysis.of")])

    def persistence(self, problem: Problem, state: int) -> float:
        stock = Metapopulation(problem, self._matrix(problem, self.states(problem)[state]))
        return stock.persistence_when_rare(problem.seascape.protected)

    def result(self, problem: Problem, name: str, select: Selection, level: float) -> Quantity:
        named = [select["species"]] if "species" in select else []
        one = DispersalAdapter(self._one(problem, named, "analysis.select.species"))
        rest = {dim: label for dim, label in select.items() if dim != "species"}
        return ModelAdapter.result(one, problem, name, rest, level)

    def fishing_rates(self, problem: Problem) -> list[str]:
        if problem.parameters["lep_fished"] is not None:
            raise InputError(
                "fixes the effect of fishing, which msy has to vary; remove it, and give the life "
                "history (M, a_F, a_50 and so on)",
                key="parameters.lep_fished",
            )
        return ["F"]

    def _stock(self, problem: Problem, caught: Sequence[str]) -> Metapopulation:
        name = self._one(problem, caught, "analysis.of")
        return Metapopulation(problem, self._matrix(problem, name))

    def unknown_catch(self, problem: Problem, caught: Sequence[str]) -> Result:
        return _details(self._stock(problem, caught), np.nan, np.nan, np.nan)

    def catch_curve(self, unfished: Problem, caught: Sequence[str]) -> Callable[[Problem], Catch]:
        unfished_eggs = self._stock(unfished, caught).unfished_eggs or np.inf

        def catch(problem: Problem) -> Catch:
            stock, protected = self._stock(problem, caught), problem.seascape.protected
            fishery, recruits = stock.steady_state(protected[None])
            total, young, eggs = (
                float(stock.mean(each * recruits)[0]) for each in (fishery.ypr, 1, fishery.lep)
            )
            return Catch(total, young, _details(stock, total, young, eggs / unfished_eggs))

        return catch


def _details(stock: Metapopulation, catch: float, recruits: float, biomass: float) -> Result:
    return Result(
        {
            "yield": Variable.of(
                (), catch, "yield per unit of habitat", stock.per_recruit.yield_units
            ),
            "recruits": Variable.of((), recruits, "recruits per unit of habitat", "1"),
            "biomass": Variable.of((), biomass, "spawning biomass as a share of unfished", "1"),
        }
    )
