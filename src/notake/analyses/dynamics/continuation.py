"""How do the equilibria, and their stability, change with a parameter or the size of reserves?"""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _boundary, _diagram, _measures, _resting
from notake.errors import UnsolvedError
from notake.results import Result, Status, Variable
from notake.solvers.branch_stability import (
    ClassifiedBranch,
    classify_branches,
    distinct_bifurcations,
)
from notake.solvers.roots import MOST_UNKNOWNS
from notake.spec import Count, Interval, Number
from notake.systems.problem import Problem
from notake.systems.system import System

_DIMS = ("branch", "step")
_STARTS = 40


class Continuation(Analysis):
    """Branches of equilibria through their folds, with stability and bifurcation points."""

    needs = ("jacobian",)
    forcing = "none"
    summary_dims = _DIMS

    type: Literal["continuation"]
    vary: str
    """A parameter, or a dotted key such as `reserves.fraction` or `seascape.length`."""
    between: Interval
    """Its lowest and highest value."""
    step: Annotated[Number, Field(ge=0.002, le=0.3)] | None = None
    """The largest relative change between neighbouring points of a branch. By default 0.05, or
    0.15 for a system of more than 24 densities."""
    searches: Annotated[Count, Field(le=1000)] | None = None
    """At how many values between the ends equilibria are sought to start branches from. By default
    11, or 1 for a system of more than 24 densities."""
    follow: Literal["all", "initial"] | None = None
    """`all`: every branch that can be found. `initial`: only the state reached from `initial`, as
    one branch on which species drop out and enter. By default `all`, or `initial` with a warning if
    there are over 10 species or too many branches."""

    def check(self, problem: Problem) -> list[str]:
        return _diagram.check(problem, self.vary, self.between)

    def seconds(self, problem: Problem) -> float:
        return 0.05 + 0.002 * problem.system.initial.size

    def solve(self, problem: Problem) -> Result:
        system = problem.changed({self.vary: sum(self.between) / 2}).system
        step, searches = (0.05, 11) if system.initial.size <= MOST_UNKNOWNS else (0.15, 1)
        step, searches = self.step or step, self.searches or searches
        result = Result(coords=_measures.coords(system), warnings=system.warnings())
        branches = []
        try:
            task = problem, self.vary, self.between, step
            if self.follow == "initial":
                diagram = _diagram.follow_initial(*task)
            elif self.follow == "all":
                diagram = _diagram.explore(*task, searches, _STARTS)
            else:
                diagram, note = _diagram.explore_or_follow(*task, searches, _STARTS)
                result.warnings += [f"{note}; set `follow` to choose"] if note else []
            branches = [
                _boundary.reclassified(problem, self.vary, b) for b in classify_branches(diagram)
            ]
            result.warnings += [f"the diagram is incomplete: {gap}" for gap in diagram.gaps]
            if not branches:
                result.warnings.append("no equilibrium has densities of 0 or more")
        except UnsolvedError as error:
            result.status, result.reason = Status.failed, str(error)
        middles = np.array([b.points[:, :-1].mean(axis=0) for b in branches])
        branches = [branches[k] for k in _resting.order(system, middles.reshape(-1, *system.shape))]
        return self._with_branches(problem, result, system, branches)

    def outline(self, problem: Problem) -> Result:
        system = problem.changed({self.vary: sum(self.between) / 2}).system
        return self._with_branches(problem, Result(coords=_measures.coords(system)), system, [])

    def _with_branches(
        self, problem: Problem, result: Result, system: System, branches: list[ClassifiedBranch]
    ) -> Result:
        result.variables = self._along(problem, system, branches) | self._bifurcations(
            problem, system, branches
        )
        sizes = (
            *result.variables["varied"].data.shape,
            result.variables["bifurcation_at"].data.size,
        )
        for dim, size in zip((*_DIMS, "bifurcation"), sizes, strict=True):
            result.coords[dim] = _resting.numbering(dim, size)
        return result

    def _along(
        self, problem: Problem, system: System, branches: list[ClassifiedBranch]
    ) -> dict[str, Variable]:
        shape = max(len(branches), 1), max((len(b.points) for b in branches), default=1)
        varied, leading, stable = np.full((3, *shape), np.nan)
        marks = np.full(shape, "", dtype=object)
        found = _resting.measures(system, np.full((1, *system.shape), np.nan), ("step",))
        del found["protected"]
        tables = {name: np.full((*shape, *v.data.shape[1:]), np.nan) for name, v in found.items()}
        for row, branch in enumerate(branches):
            own = np.s_[row, : len(branch.points)]
            varied[own], marks[own] = branch.points[:, -1], branch.marks
            leading[own], stable[own] = branch.leading, branch.stable
            for column, point in enumerate(branch.points):
                there = problem.changed({self.vary: float(point[-1])}).system
                values = _resting.measures(there, point[:-1].reshape(system.shape), ())
                for name, table in tables.items():
                    table[row, column] = values[name].data
        return {
            "varied": Variable(_DIMS, varied, *problem.describe(self.vary)),
            **{n: replace(v, dims=("branch", *v.dims), data=tables[n]) for n, v in found.items()},
            **_resting.stability(system, _DIMS, leading, stable),
            "mark": Variable.of(_DIMS, marks, "kind of bifurcation at this point"),
        }

    def _bifurcations(
        self, problem: Problem, system: System, branches: list[ClassifiedBranch]
    ) -> dict[str, Variable]:
        rows: list[tuple[str, float, float, float, float]] = [
            (branches[b].marks[k], branches[b].points[k, -1], b, k, branches[b].periods[k])
            for b, k in distinct_bifurcations(branches, self.between[1] - self.between[0])
        ]
        kind, at, branch, step, period = zip(
            *rows or [("", np.nan, np.nan, np.nan, np.nan)], strict=True
        )
        dims, (name, units) = ("bifurcation",), problem.describe(self.vary)
        time = system.model.file.time_units
        return {
            "bifurcation_kind": Variable.of(dims, kind, "kind of bifurcation"),
            "bifurcation_at": Variable.of(dims, at, f"{name} at the bifurcation", units),
            "bifurcation_branch": Variable.of(dims, branch, "branch of the bifurcation", "1"),
            "bifurcation_step": Variable.of(dims, step, "step of the bifurcation", "1"),
            "bifurcation_period": Variable.of(dims, period, "period of the cycle born there", time),
        }
