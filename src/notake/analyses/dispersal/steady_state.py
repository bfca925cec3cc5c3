"""How many recruit where, and does the population persist?"""

from typing import Literal

import numpy as np

from notake.analyses._diagnostics import role_variables, site_roles, unknown_roles
from notake.analyses.analysis import Analysis
from notake.errors import UnsolvedError
from notake.results import Array, Result, Status, Variable
from notake.solvers.perron import Perron
from notake.systems.metapopulation.larvae import BetweenSites
from notake.systems.metapopulation.metapopulation import Metapopulation
from notake.systems.problem import Problem


class DispersalSteadyState(Analysis):
    """Recruits, catch and persistence at the steady state reached from a full stock."""

    needs = ("steady_state", "larval_dispersal")

    type: Literal["steady_state"]
    species: str | None = None
    """Which matrix of `seascape.species` to use, instead of `seascape.connectivity`."""

    def check(self, problem: Problem) -> list[str]:
        return Metapopulation(problem, self.species).warnings

    def seconds(self, problem: Problem) -> float:
        return 0.01 + 1e-4 * problem.seascape.cells

    def solve(self, problem: Problem) -> Result:
        stock, seascape = Metapopulation(problem, self.species), problem.seascape
        result = Result(coords=seascape.coords(), warnings=stock.warnings)
        found: dict[str, Array] = {}
        try:
            found = _measures(stock)
        except UnsolvedError as error:
            result.status, result.reason = Status.failed, str(error)
        return self._with_measures(result, stock, found)

    def outline(self, problem: Problem) -> Result:
        stock = Metapopulation(problem, self.species)
        return self._with_measures(Result(coords=problem.seascape.coords()), stock, {})

    def _with_measures(
        self, result: Result, stock: Metapopulation, found: dict[str, Array]
    ) -> Result:
        """Whatever `found` lacks is NaN."""
        seascape = stock.seascape
        effort, catch = stock.per_recruit.effort_units, stock.per_recruit.yield_units
        each = "" if isinstance(stock.larvae, BetweenSites) else " per unit of habitat"
        for name, (about, units) in {
            "persistence": ("persistence (above 1 persists)", "1"),
            "biomass": ("spawning biomass, share of unfished", "1"),
            "yield": ("yield per unit of habitat", catch),
        }.items():
            result.variables[name] = Variable.of((), found.get(name, np.nan), about, units)
        found["protected"] = seascape.protected
        for name, (about, units) in {
            "recruits": (f"recruits{each}", "1"),
            "settlers": (f"settlers{each}", "1"),
            "eggs": (f"eggs{each}", "1"),
            "lep": ("lifetime egg production, share of unfished", "1"),
            "effort": ("fishing effort", effort),
            "exposure": ("fishing effort that residents meet", effort),
            "catch": (f"yield{each}, by where it is caught", catch),
            "resident_catch": (f"yield{each}, by home of the fish", catch),
            "protected": ("protected share", "1"),
        }.items():
            values = seascape.spread(found.get(name, np.full(seascape.cells, np.nan)))
            result.variables[name] = Variable(seascape.dims, values, about, units)
        if isinstance(stock.larvae, BetweenSites):
            roles = found.get("roles", unknown_roles(seascape.cells))
            result.variables |= role_variables(roles, seascape.dims)
        return result


def _measures(stock: Metapopulation) -> dict[str, Array]:
    """The results by name: numbers, or arrays of shape (places,). `roles` is (4, places)."""
    protected = stock.seascape.protected[None]
    fishery, recruits = stock.steady_state(protected)
    eggs, effort = fishery.lep * recruits, (1 - protected) * fishery.effort
    rows = {
        "persistence": stock.persistence(fishery.lep),
        "biomass": stock.mean(eggs) / (stock.unfished_eggs or np.inf),
        "yield": stock.mean(fishery.ypr * recruits),
        "recruits": recruits,
        "settlers": stock.larvae.network(eggs),
        "eggs": eggs,
        "lep": fishery.lep,
        "effort": effort,
        "exposure": fishery.exposure,
        "catch": effort * stock.catch_per_effort(fishery, recruits),
        "resident_catch": fishery.ypr * recruits,
    }
    found = {name: values[0] for name, values in rows.items()}
    if isinstance(stock.larvae, BetweenSites):
        matrix = stock.larvae.matrix
        contribution = Perron(matrix * found["lep"]).shares()
        found["roles"] = site_roles(matrix.diagonal(), matrix * found["eggs"], contribution)
    return found
