"""Larvae that drift to sites from which none come back, and so have no bearing on long-run growth.

They do raise the total for centuries: down a chain of k sites it grows as t^(k - 1) times the true
trend. With those links cut, each set of sites that feed one another keeps its own growth rate.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from notake.results import Array, Indices
from notake.seascapes.seascape import Dispersal, DispersalYears, Seascape
from notake.solvers.operators import Identity, Matrix, Operator
from notake.systems.system import System


def carriers(system: System, invader: list[int], state: Array) -> set[Operator]:
    """The operators that move the rows `invader` between cells, given the `state` (row, cell)."""
    structure = system.dynamics.jacobian(state).restricted(invader).structure
    operators = {*structure.couplings, *structure.moving.values()}
    return {operator for operator in operators if not isinstance(operator, Identity)}


def without_one_way_links(
    system: System, invader: list[int], state: Array, operators: Collection[Operator]
) -> System:
    """The system in which the invader's larvae are lost if they leave for good.

    It is `system` itself if there are no such links, or if the residents would lose theirs too.
    `operators` are the invader's `carriers`.
    """
    if not operators or not all(isinstance(operator, Matrix) for operator in operators):
        return system
    from scipy.sparse.csgraph import connected_components

    links: Any = sum(abs(operator.sparse_form().direct) for operator in operators)
    links.eliminate_zeros()
    labels = connected_components(links, connection="strong")[1]
    destinations, sources = links.nonzero()
    if (labels[destinations] == labels[sources]).all():
        return system
    parents = {system.rows.states[system.rows.owners[row]] for row in invader}
    cut = system.on(_cut_seascape(system.seascape, parents, labels))
    probe = np.random.default_rng(0).uniform(0.5, 1, system.shape) * state
    probe[invader] = 0
    if np.allclose(cut.dynamics.rates(probe), system.dynamics.rates(probe), atol=0):
        return cut
    return system


def _cut_seascape(seascape: Seascape, parents: Collection[str], labels: Indices) -> Seascape:
    """A copy on which the larvae of the states `parents` reach only cells with the same label."""

    def within(operator: Operator, use: Dispersal) -> Operator:
        if not isinstance(operator, Matrix) or set(parents).isdisjoint(use.states):
            return operator
        entries = operator.matrix.tocoo(copy=True)
        entries.data *= labels[entries.row] == labels[entries.col]
        entries.eliminate_zeros()
        return Matrix(entries)

    def dispersal(use: Dispersal) -> Operator:
        return within(seascape.dispersal(use), use)

    def dispersal_years(use: Dispersal) -> DispersalYears | None:
        years = seascape.dispersal_years(use)
        return years and replace(years, operators=[within(each, use) for each in years.operators])

    cut = seascape.with_protection(seascape.protected)
    vars(cut).update(dispersal=dispersal, dispersal_years=dispersal_years)
    return cut
