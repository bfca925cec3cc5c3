"""What a plan earns the fleets: in the long run, and discounted from establishment on."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._long_run import mean_accounts
from notake.analyses.reserve_design.planning.communities import CommunityEvaluator
from notake.analyses.reserve_design.planning.evaluator import Accuracy, PlanEvaluator
from notake.errors import InputError, UnsolvedError, listing, suggest
from notake.models.forms import FleetForm
from notake.results import Array, Result
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.analyses.reserve_design.planning.goal import Goal

# For each accuracy: the stepper's tolerance, and the panels of the integral over time.
_TOLERANCE_AND_PANELS = {"rough": (1e-5, 10), "close": (1e-7, 40), "exact": (1e-9, 100)}
_NODES = 5  # Gauss-Legendre, in each panel
_HALVINGS = 6  # of the first panel, in which fleets and fish adjust fastest
_PANELS_PER_SEASON = 4


def _counted(
    goal: "Goal", evaluator: PlanEvaluator
) -> tuple[CommunityEvaluator, dict[int, FleetForm]]:
    """The evaluator, and the fleets that count by their places among its fleets."""
    if not (isinstance(evaluator, CommunityEvaluator) and evaluator.system.model.fleets):
        raise InputError(
            "are required to judge plans by profit; add them to a study of a model file, as in "
            "{boats: {catchability: {n: 0.2}, price: {n: 2}, cost: 0.1}}",
            key="fleets",
        )
    fleets = evaluator.system.model.fleets
    for name in goal.fleets:
        if name not in (names := [fleet.name for fleet in fleets]):
            raise InputError(
                f"unknown fleet '{name}'; {suggest(name, names)}", key="analysis.fleets"
            )
    return evaluator, {k: f for k, f in enumerate(fleets) if f.name in (goal.fleets or [f.name])}


def check_long_run(goal: "Goal", evaluator: PlanEvaluator) -> list[str]:
    fleets = _counted(goal, evaluator)[1].values()
    if not all(fleet.open_access for fleet in fleets):
        return []
    return [
        f"open access leaves {listing(fleet.name for fleet in fleets)} no profit at any steady "
        "state, whatever the plan; judge plans by discounted_profit or by yield"
    ]


def check_discounted(goal: "Goal", evaluator: PlanEvaluator) -> list[str]:
    if _counted(goal, evaluator)[0].system.yearly and goal.horizon % 1:
        message = "should be a whole number, since the model steps from year to year"
        raise InputError(message, key="analysis.horizon")
    return []


def long_run(goal: "Goal", evaluator: PlanEvaluator, protected: Array, accuracy: Accuracy) -> float:
    """The profit per unit of time and of the whole seascape. On a cycle, its mean."""
    community, fleets = _counted(goal, evaluator)
    return float(_accounts(community, protected, accuracy)[list(fleets), _fleets.PROFIT].sum())


def _accounts(community: CommunityEvaluator, protected: Array, accuracy: Accuracy) -> Array:
    attractor = community.attractor(protected, accuracy)
    accounts = mean_accounts(community.system_under(protected), attractor)
    if not isinstance(attractor, Cycle):  # rounding must not rank plans
        accounts[[fleet.open_access for fleet in community.system.model.fleets], _fleets.PROFIT] = 0
    return accounts


def discounted(
    goal: "Goal", evaluator: PlanEvaluator, protected: Array, accuracy: Accuracy
) -> float:
    """The present value of the profit over the goal's horizon, per unit of the whole seascape."""
    community, fleets = _counted(goal, evaluator)
    start, (rtol, panels) = _at_establishment(goal, community), _TOLERANCE_AND_PANELS[accuracy]
    system = community.system_under(protected)
    times, weights = _quadrature(system, start, goal.horizon, panels)
    profits: list[float] = []
    for states in Integration(system.dynamics, start, rtol, logging=False).sample(times):
        accounts = _fleets.accounts(system, states, times[len(profits) :][: len(states)])
        profits += accounts[:, list(fleets), _fleets.PROFIT].sum(axis=1).tolist()
    return float((weights * (1 + goal.discount_rate) ** -times) @ profits)


def _at_establishment(goal: "Goal", community: CommunityEvaluator) -> Array:
    system = community.system
    if goal.start == "initial":
        return system.initial
    attractor = community.attractor(system.seascape.protected * goal.adds_to_reserves, "exact")
    state = attractor.state if isinstance(attractor, Cycle) else attractor
    if not any(state[system.rows.of(name)].any() for name in system.equations.fishery.caught):
        raise UnsolvedError(
            "fishing leaves no stock for a plan to rebuild; set `analysis.start: initial`, and "
            "give today's densities under `initial`"
        )
    return state


def _quadrature(system: System, start: Array, horizon: float, panels: int) -> tuple[Array, Array]:
    """Times and weights for an integral from 0 to the horizon; for a yearly model, a sum."""
    if system.yearly:
        return np.arange(horizon), np.ones(round(horizon))
    dynamics, stops = system.dynamics, []
    if dynamics.schedule and dynamics.period:
        panels = max(panels, round(_PANELS_PER_SEASON * horizon / dynamics.period))
        stops = [time for time, _ in dynamics.schedule.stops(0, horizon, start)]
    early = horizon / panels / 2.0 ** np.arange(1, _HALVINGS + 1)
    edges = np.unique(np.concatenate([np.linspace(0, horizon, panels + 1), early, stops]).round(12))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def add_fleet_results(
    result: Result,
    evaluators: Sequence[PlanEvaluator],
    plans: Sequence[Sequence[tuple[PlanEvaluator, Array]]] | None,
) -> None:
    """Adds each fleet's effort, profit and yield in the long run, over the result's `plan` if it
    has one. A study with several `cases` gets none, and a plan that is empty gets NaN."""
    first, dims = evaluators[0], ("plan",) * ("plan" in result.coords)
    if len(evaluators) > 1 or not isinstance(first, CommunityEvaluator):
        return
    if not (system := first.system).model.fleets:
        return
    values = np.stack([_fleets.unknown(system)] * (len(result.coords["plan"].data) if dims else 1))
    for plan, row in zip(plans or [], values, strict=False):
        for community, protected in plan:
            assert isinstance(community, CommunityEvaluator)
            with suppress(UnsolvedError):  # the plan's other results say why
                row[:] = _accounts(community, protected, "exact")
    result.coords |= {dim: _measures.coords(system)[dim] for dim in ("fleet", "state")}
    result.variables |= _fleets.variables(values if dims else values[0], dims, first.yield_units)
