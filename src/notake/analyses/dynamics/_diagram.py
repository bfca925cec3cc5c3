"""Finds the branches of equilibria of a problem as one key varies."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import numpy as np

from notake.analyses.dynamics import _measures, _resting, _search
from notake.analyses.dynamics._species import Community
from notake.errors import InputError, UnsolvedError
from notake.results import Array
from notake.solvers.attractor import find_attractor
from notake.solvers.continuation import Diagram
from notake.solvers.cycles import Cycle
from notake.solvers.dynamics import Dynamics
from notake.solvers.equilibrium_curve import EquilibriumCurve
from notake.solvers.newton import newton
from notake.solvers.roots import all_equilibria, typical_sizes
from notake.solvers.stepping import Integration
from notake.systems.problem import Problem, split_key
from notake.systems.system import System

_MOST_SPECIES_COMBINED = 4


def check(problem: Problem, vary: str, between: tuple[float, float]) -> list[str]:
    ends = _search.check_range(problem, vary, between)
    _resting.require_states(problem.system)
    if _search.takes_whole_numbers(problem, vary, between):
        message = f"{vary} takes whole numbers, so no branch runs along it; put it under `sweep`"
        raise InputError(message, key="analysis.vary")
    if split_key(vary)[0] == "initial":
        message = "equilibria do not depend on the initial state; use `basins` to vary it"
        raise InputError(message, key="analysis.vary")
    for end in ends:
        _measures.check_system(end.system)
    return []


def explore(
    problem: Problem, vary: str, between: tuple[float, float], step: float, slices: int, starts: int
) -> Diagram:
    """Equilibria are sought at both ends and at `slices` values between, and followed from there.

    A small system is searched from `starts` states for each unknown.
    """
    system = problem.changed({vary: sum(between) / 2}).system
    curve = _curve(system, vary, between)
    typical = typical_sizes(system.initial)[:: curve.width]
    diagram = Diagram(curve, typical, step)
    initial_states = [] if curve.small else list(_initial_states(system))
    for number, p in enumerate(_slices(curve, slices)):
        # Only at an end may two close equilibria meet in a fold that no branch reaches.
        at_end = p in (curve.low, curve.high)
        try:
            if curve.small:
                found = list(
                    all_equilibria(curve.at(p), diagram.typical, starts, number, twins=at_end)
                )
            else:
                found = list(_settled(curve.at(p), initial_states))
        except UnsolvedError as error:
            if not at_end:
                raise UnsolvedError(f"at {vary} = {p:.6g}, {error}") from None
            continue  # an end is often special, such as a rate of zero
        diagram.add(found, p)
    if not diagram.branches and not curve.small:
        raise UnsolvedError("no equilibrium was reached from the initial state; change `initial`")
    return diagram


def _curve(system: System, vary: str, between: tuple[float, float]) -> EquilibriumCurve:
    section, name = split_key(vary)
    equations, problem = system.equations, system.problem
    if section == "parameters" and name not in equations.movement_parameters:
        index = equations.parameters.index(name)
        return EquilibriumCurve.of_parameter(system.dynamics, index, vary, between)
    # With no reserve, or nothing else, a seascape may have fewer cells.
    ends = np.array(between, dtype=float)
    special = [problem.changed({vary: end}).system.shape != system.shape for end in between]
    low, high = (ends + 1e-6 * (ends[::-1] - ends) * special).tolist()
    return EquilibriumCurve.of_function(
        lambda p: problem.changed({vary: p}).system.dynamics,
        vary,
        (low, high),
        rough=section == "reserves",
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
    species = Community(system).species()
    few = len(species) <= _MOST_SPECIES_COMBINED
    for count in range(1, len(species) + 1) if few else (1, len(species)):
        for absent in combinations(species, count):
            start = system.initial.copy()
            start[[state for group in absent for state in group]] = 0
            yield start


def _settled(dynamics: Dynamics, starts: list[Array]) -> Iterator[Array]:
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
            centre = run.advance(np.linspace(0, attractor.window, 50)).mean(axis=0)
            if root := newton(dynamics, centre, typical_sizes(centre)[:: centre.shape[1]]):
                yield root.state
