"""Finds the branches of equilibria of a problem as one key varies."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations

import numpy as np

from notake.analyses import _search
from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._conserved import pools, with_totals_kept
from notake.analyses.dynamics._species import Community
from notake.errors import InputError, UnsolvedError
from notake.results import Array
from notake.solvers.attractor import find_attractor
from notake.solvers.continuation import Diagram
from notake.solvers.cycles import Cycle
from notake.solvers.dynamics import Dynamics
from notake.solvers.equilibrium_curve import EquilibriumCurve, Levels
from notake.solvers.invariants import find_level_set
from notake.solvers.level_set import LevelSet
from notake.solvers.newton import newton
from notake.solvers.roots import TooManyError, all_equilibria
from notake.solvers.scales import state_scales
from notake.solvers.single_branch import SingleBranch
from notake.solvers.stepping import Integration
from notake.systems.dotted_keys import split_key
from notake.systems.problem import Problem
from notake.systems.system import System

_MOST_SPECIES_COMBINED = 4
# Beyond this, the 2^n sets of species take minutes to search and give too many branches to read.
_MOST_SPECIES = 10
# A branch that folds near an end of the range is seen at that end alone. With 8 starts, one search
# in a hundred misses it in the rockfish model, so the ends get this many times the starts.
_MORE_AT_ENDS = 4
_NONE_REACHED = "no equilibrium was reached from the initial state; change `initial`"


def check(problem: Problem, vary: str, between: tuple[float, float]) -> list[str]:
    """Raise InputError unless equilibria can be followed as `vary` runs over this range."""
    ends = _search.check_range(problem, vary, between)
    if _search.takes_whole_numbers(problem, vary, between):
        message = f"{vary} takes whole numbers, so no branch runs along it; put it under `sweep`"
        raise InputError(message, key="analysis.vary")
    if split_key(vary)[0] == "initial" and not _levels(
        problem, _system_inside(problem, vary, between), vary, between
    ):
        message = "equilibria do not depend on the initial state; use `basins` to vary it"
        raise InputError(message, key="analysis.vary")
    for end in ends:
        end.system.require_constant("a branch of equilibria")
        _measures.check_system(end.system)
    return []


def explore_or_follow(
    problem: Problem, vary: str, between: tuple[float, float], step: float, slices: int, starts: int
) -> tuple[Diagram, str]:
    """Every branch; or if those are too many, the one reached from the initial state, and why."""
    system = _system_inside(problem, vary, between)
    try:
        many = system.shape[0] > _MOST_SPECIES
        if many and (count := len(Community(system).inferred)) > _MOST_SPECIES:
            raise TooManyError(f"{count} species can be combined in too many ways")
        return _explore(problem, system, vary, between, step, slices, starts), ""
    except TooManyError as error:
        why = str(error).partition(";")[0]
        note = f"{why}; only the state reached from `initial` was followed"
        return follow_initial(problem, vary, between, step), note


def follow_initial(
    problem: Problem, vary: str, between: tuple[float, float], step: float
) -> Diagram:
    """The one branch through the equilibrium that the initial state reaches.

    It starts at the problem's own value of `vary` if that is in the range, and else at the low end.
    """
    system = _system_inside(problem, vary, between)
    curve = _curve(problem, system, vary, between)
    section, name = split_key(vary)
    own = problem.parameters.get(vary) or problem.sections()[section].get(name)
    first = own if isinstance(own, float | int) and curve.low <= own <= curve.high else curve.low
    # A round value may be special, such as a rate of zero, so values ever further off stand by.
    further = curve.high if first - curve.low < curve.high - first else curve.low
    for share in (0, 0.000938, 0.0938, 0.438, 0.938):
        p = first + share * (further - first)
        there = problem.changed({vary: p}).system
        for state in _settled(there.dynamics, [there.initial], curve.level(p)):
            absent = curve.sizes(np.append(there.initial + state, p)) == 0
            diagram = SingleBranch(curve, _typical(there, curve), step, absent)
            diagram.follow(state, p)
            if diagram.branches:
                return diagram
    raise UnsolvedError(_NONE_REACHED)


def explore(
    problem: Problem, vary: str, between: tuple[float, float], step: float, slices: int, starts: int
) -> Diagram:
    """Equilibria are sought at both ends and at `slices` values between, and followed from there.

    A small system is searched from `starts` states for each unknown, and from more at the ends.
    """
    system = _system_inside(problem, vary, between)
    return _explore(problem, system, vary, between, step, slices, starts)


def _system_inside(problem: Problem, vary: str, between: tuple[float, float]) -> System:
    """The system at the golden section of the range, since a round value may be a special one."""
    return problem.changed({vary: between[0] + 0.381966 * (between[1] - between[0])}).system


def _explore(
    problem: Problem,
    system: System,
    vary: str,
    between: tuple[float, float],
    step: float,
    slices: int,
    starts: int,
) -> Diagram:
    curve = _curve(problem, system, vary, between)
    diagram = Diagram(curve, _typical(system, curve), step)
    initial_states = [] if curve.small else list(_initial_states(system))
    for number, p in enumerate(_slices(curve, slices)):
        # Only at an end may two close equilibria meet in a fold that no branch reaches.
        at_end = p in (curve.low, curve.high)
        level, tries = curve.level(p), starts * (_MORE_AT_ENDS if at_end else 1)
        try:
            if curve.small:
                found = list(
                    all_equilibria(
                        curve.at(p), diagram.typical, tries, number, twins=at_end, level=level
                    )
                )
            else:
                on_level = list(_on_level(system, level, initial_states))
                found = list(_settled(curve.at(p), on_level, level))
        except UnsolvedError as error:
            if not at_end:
                raise type(error)(f"at {vary} = {p:.6g}, {error}") from None
            continue  # an end is often special, such as a rate of zero
        diagram.add(found, p)
    if not diagram.branches and not curve.small:
        raise UnsolvedError(_NONE_REACHED)
    return diagram


def _typical(system: System, curve: EquilibriumCurve) -> Array:
    scales = state_scales(system.dynamics, system.initial)
    return curve.sizes(np.append(np.repeat(scales, system.shape[1]), 0.0))


def _levels(
    problem: Problem, inside: System, vary: str, between: tuple[float, float]
) -> Levels | None:
    """The conserved totals as `vary` changes, or None if there are none inside the range."""
    if (one := find_level_set(inside.dynamics, inside.initial)) is None:
        return None

    @lru_cache(maxsize=4)
    def at(p: float) -> LevelSet | None:
        system = problem.changed({vary: p}).system
        return find_level_set(system.dynamics, system.initial)

    low, high = between
    other = at(low + 0.881966 * (high - low))
    return (lambda p: one) if other and one.same_as(other) else at


def _curve(
    problem: Problem, system: System, vary: str, between: tuple[float, float]
) -> EquilibriumCurve:
    curve = _curve_of_rows(problem, system, vary, between)
    if system.rows.has_classes:
        curve.join(Community(system).parts)
    return curve


def _curve_of_rows(
    problem: Problem, system: System, vary: str, between: tuple[float, float]
) -> EquilibriumCurve:
    section, name = split_key(vary)
    equations = system.equations
    levels = _levels(problem, system, vary, between)
    name = name if section == "parameters" else vary  # a fleet's numbers are parameters too
    if name in problem.parameters and name not in equations.movement_parameters:
        index = equations.parameters.index(name)
        return EquilibriumCurve.of_parameter(system.dynamics, index, vary, between, levels)
    # With no reserve, or nothing else, a seascape may have fewer cells.
    ends = np.array(between, dtype=float)
    special = [problem.changed({vary: end}).system.shape != system.shape for end in between]
    low, high = (ends + 1e-6 * (ends[::-1] - ends) * special).tolist()
    return EquilibriumCurve.of_function(
        lambda p: problem.changed({vary: p}).system.dynamics,
        vary,
        (low, high),
        rough=section == "reserves",
        levels=levels,
    )


def _slices(curve: EquilibriumCurve, count: int) -> list[float]:
    """The ends come last, and no other value is round, since equilibria may be degenerate there."""
    low, high = curve.low, curve.high
    shares = [(k + 0.9381966) / (count + 1) for k in reversed(range(count))]
    evenly = [low + share * (high - low) for share in shares]
    if 0 < 20 * low < high:
        evenly = [
            math.sqrt(p * low * (high / low) ** s) for p, s in zip(evenly, shares, strict=True)
        ]
    return [*evenly, high, low]


def _initial_states(system: System) -> Iterator[Array]:
    """The initial state, a far denser and a far sparser one, and the first less some species."""
    yield from (factor * system.initial for factor in (1, 30, 1e-3))
    species = Community(system).inferred
    few = len(species) <= _MOST_SPECIES_COMBINED
    for count in range(1, len(species) + 1) if few else (1, len(species)):
        for absent in combinations(species, count):
            start = system.initial.copy()
            start[[state for group in absent for state in group]] = 0
            yield start


def _on_level(system: System, level: LevelSet | None, starts: list[Array]) -> Iterator[Array]:
    """Those of the states in which pools, or else the species present, can make up the totals."""
    pooled = pools(system, level)
    for start in starts:
        absent = [state for state, row in enumerate(start) if state not in pooled and not row.any()]
        start, kept = with_totals_kept(system, level, start, absent)
        if kept:
            yield start


def _settled(dynamics: Dynamics, starts: list[Array], level: LevelSet | None) -> Iterator[Array]:
    """The equilibria that these states lead to, or that they come to circle."""
    for start in starts:
        if not dynamics.rates(start).any():
            yield start
            continue
        with suppress(UnsolvedError):
            attractor = find_attractor(dynamics, start)
            if not isinstance(attractor, Cycle):
                yield attractor.state
                continue
            run = Integration(dynamics, attractor.state, 1e-6)
            centre = run.advance(attractor.times(dynamics, 50)[:200]).mean(axis=0)
            if root := newton(dynamics, centre, state_scales(dynamics, centre), level=level):
                yield root.state
