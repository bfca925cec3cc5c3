"""The planning region apart from any model: costs, features, edges and a plan's accounts."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from notake.analyses.reserve_design.planning.features import Target, amounts_in, read_features
from notake.analyses.reserve_design.planning.goal import Goal
from notake.analyses.reserve_design.planning.outlines import cell_boundary
from notake.analyses.reserve_design.planning.scoring import PlanScorer
from notake.errors import InputError, located
from notake.io.maps import MapSource
from notake.io.marxan import read_marxan
from notake.models.no_model import NoModel
from notake.results import Array, Variable
from notake.seascapes.types.sites import Sites
from notake.solvers.subsets.boundary import Boundary
from notake.spec import Fraction, NonNegative
from notake.systems.problem import Problem

# A cell that is at least this much protected lies inside the reserves' boundary, as on the maps.
INSIDE = 0.5


class RegionKeys(Goal):
    """The keys of `plans` and `design` for costs, boundaries and conservation targets."""

    targets: Annotated[dict[str, Target] | Fraction, Field(union_mode="left_to_right")] = {}
    """For each feature, the share of it that reserves must hold. These change or join the targets
    of a Marxan project. One number is the share for all of that project's features."""
    boundary_weight: NonNegative | None = None
    """With `objective: cost`, the cost of a unit of boundary. By default Marxan's BLM, or 0."""
    cost: MapSource | None = None
    """The cost of each cell or site. By default that of the seascape, or a grid's habitat area."""

    def boundary_keys(self) -> list[str]:
        """The keys in use that need the cells' edges."""
        return ["boundary_weight"] * bool(self.boundary_weight)

    def scorer(self, problem: Problem) -> PlanScorer | None:
        """What scores plans by the model; None if they are judged by their cost alone."""
        modelled = not isinstance(problem.model, NoModel)
        if not modelled and (named := self.named_measures()):
            message = f"is required to judge plans by {named[0]}; add it, or set `objective: cost`"
            raise InputError(message, key="model")
        seascape = problem.seascape
        unlinked = isinstance(seascape, Sites) and not (seascape.network.matrices or self.cases)
        if not modelled or (unlinked and not self.named_measures()):
            return None
        return PlanScorer(self, problem)


class PlanningRegion:
    """The area, cost, edges and features of each cell. A plan is the protected share of each."""

    def __init__(self, keys: RegionKeys, problem: Problem) -> None:
        self.seascape = seascape = problem.seascape
        if keys.boundary_weight and keys.objective != "cost":
            raise InputError(
                "counts only with `objective: cost`; remove it. A design takes `max_boundary`",
                key="analysis.boundary_weight",
            )
        self.area, self.cost = seascape.area, seascape.area
        self.weight = keys.boundary_weight or 0.0
        if isinstance(seascape, Sites):
            self.cost = seascape.cost
            if seascape.spec.marxan and keys.boundary_weight is None and keys.objective == "cost":
                self.weight = read_marxan(seascape.spec.marxan).boundary_weight
        if keys.cost:
            with located(key="analysis.cost"):
                self.cost = amounts_in(seascape, keys.cost)
        self.features = read_features(problem, keys.targets)
        needing = keys.boundary_keys()
        edges = cell_boundary(seascape, from_polygons=bool(needing or self.weight))
        if edges is None and needing:
            raise InputError(
                "needs the edges between sites; give polygons as the site `table`, or a Marxan "
                "project with a BOUNDNAME",
                key=f"analysis.{needing[0]}",
            )
        self.has_edges = edges is not None
        self.boundary, self.length_units = edges or (Boundary.none(seascape.cells), "")

    def length(self, protected: Array) -> Array:
        """The length of the reserves' boundary, in `length_units`."""
        return self.boundary.length(protected >= INSIDE)

    def total_cost(self, protected: Array) -> Array:
        """Cost plus weighted boundary: Marxan's score, less its penalties."""
        return np.asarray(protected @ self.cost + self.weight * self.length(protected))

    def objective(self, dims: tuple[str, ...], protected: Array) -> Variable:
        about = "cost plus weighted boundary" if self.has_edges else "cost"
        return Variable.of(dims, self.total_cost(protected), about)

    def variables(self, dims: tuple[str, ...], protected: Array) -> dict[str, Variable]:
        """The cost, boundary and features of plans over `dims`."""
        found = {"cost": Variable.of(dims, protected @ self.cost, "cost of all reserves")}
        if self.has_edges:
            about = "length of the reserves' boundary", self.length_units
            found["boundary"] = Variable.of(dims, self.length(protected), *about)
        return found | self.features.variables(dims, protected)

    def mapped(
        self, dims: tuple[str, ...], values: ArrayLike, about: str, units: str = "1"
    ) -> Variable:
        """Values over `dims` and then cells, laid out over the sites or the grid."""
        spread = self.seascape.spread(np.asarray(values, float))
        return Variable((*dims, *self.seascape.dims), spread, about, units)
