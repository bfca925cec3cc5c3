"""What a plan earns the fleets: in the long run, and discounted from establishment on."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._establishment import just_before
from notake.analyses.dynamics._long_run import mean_accounts, settle
from notake.analyses.dynamics._time_integrals import integrals
from notake.analyses.reserve_design.planning.communities import CommunityEvaluator
from notake.analyses.reserve_design.planning.evaluator import Accuracy, PlanEvaluator
from notake.errors import InputError, UnsolvedError, listing, suggest
from notake.models.forms import FleetForm
from notake.results import Array, Result
from notake.seascapes.seascape import Seascape
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.analyses.reserve_design.planning.goal import Goal

_RTOL = {"rough": 1e-5, "close": 1e-7, "exact": 1e-9}  # of time steps, for each accuracy
_starts: "WeakKeyDictionary[PlanEvaluator, Array]" = WeakKeyDictionary()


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


def check_yield(goal: "Goal", evaluator: PlanEvaluator) -> list[str]:
    if "yield" in goal.named_measures() and isinstance(evaluator, CommunityEvaluator):
        for line in _fleets.unreadable_catches(evaluator.system):
            raise InputError(line)
    return []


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
    if community not in _starts:
        _starts[community] = _at_establishment(goal, community)
    system = _followed(community, protected)

    def present_value(states: Array, times: Array) -> dict[str, Array]:
        profits = _fleets.accounts(system, states, times)[:, list(fleets), _fleets.PROFIT]
        return {"profit": profits.sum(axis=1) * (1 + goal.discount_rate) ** -times}

    start, rtol = _starts[community], _RTOL[accuracy]
    new_run = partial(Integration, system.dynamics, start, rtol, logging=False)
    # Discounting bends the integrand even where profit is steady.
    panels = 1 + int(goal.horizon * np.log1p(goal.discount_rate))
    edges = np.linspace(0, goal.horizon, 2 if system.yearly else panels + 1)
    return float(integrals(new_run, edges, present_value)["profit"].sum())


def _followed(community: CommunityEvaluator, protected: Array) -> System:
    """The system with its trends and phases. What a design adds is closed from the start."""
    system, planned = community.problem.changing_system, community.seascape.protected
    if np.array_equal(protected, planned):
        return system
    added = np.where(protected > planned, protected, 0)

    def with_added(layout: Array) -> Seascape:
        return system.seascape.with_protection(np.maximum(layout, added))

    main = with_added(system.seascape.protected)
    if (phased := system.series.get("protected")) is None:
        return system.on(main)
    phases = list(zip(phased.times.tolist(), map(with_added, phased.values), strict=True))
    return System(system.model, system.values, system.given_initial, main, phases)


def _at_establishment(goal: "Goal", community: CommunityEvaluator) -> Array:
    system = community.problem.changing_system
    if goal.start == "initial":
        return system.initial
    before = system.without_trends(just_before(system, 0.0))
    existing = before.seascape.protected * goal.adds_to_reserves
    before = before.on(before.seascape.with_protection(existing))
    attractor = settle(before, before.initial)
    state = attractor.state if isinstance(attractor, Cycle) else attractor
    if not any(state[system.rows.of(name)].any() for name in system.equations.fishery.caught):
        raise UnsolvedError(
            "fishing leaves no stock for a plan to rebuild; set `analysis.start: initial`, and "
            "give today's densities under `initial`"
        )
    warnings: list[str] = []
    state = _fleets.able_to_return(before, state, warnings)
    community.warnings += warnings if system.equations.timed else []
    return state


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
