"""Per-site diagnostics for a model file. Each state has those of its species."""

import numpy as np

from notake.analyses._diagnostics import role_variables, site_roles, unknown_roles
from notake.analyses.dynamics._species import Community
from notake.results import Array, Variable
from notake.solvers.cooperative import lifted
from notake.solvers.perron import Perron
from notake.systems.system import System


def site_variables(system: System, y: Array) -> dict[str, Variable]:
    """What each site does for the larvae of each state, at the densities y, shape (row, site).

    It is empty if no larvae disperse. Values are NaN if y is, and for a state without larvae.
    """
    if not any(coupling.kind == "disperse" for coupling in system.equations.couplings):
        return {}
    roles = np.stack([unknown_roles(system.seascape.cells)] * len(system.rows.states), axis=1)
    if np.isfinite(y).all():
        community = Community(system)
        released = system.evaluator(system.equations.sources).evaluate(y)
        released = released.reshape(-1, system.seascape.cells)
        for state, name in enumerate(system.rows.states):
            rows = system.rows.of(name)
            closed = community.closed_part(community.rare_with(community.species_of(rows[0])))
            if not closed or {*rows} <= {*closed}:  # else its classes are species of their own
                roles[:, state] = _roles(system, y, released, closed or rows, bool(closed))
    return role_variables(roles, ("state", "site"))


def _roles(system: System, y: Array, released: Array, group: list[int], can_vanish: bool) -> Array:
    without = y.copy()
    without[group] = 0
    rare, count = system.dynamics.jacobian(without), len(system.states)
    acting = {
        entry
        for entry, values in zip(rare.structure.entries, rare.values, strict=True)
        if np.abs(values).max() > 1e-30 * rare.speed
    }
    owners = {system.rows.states[system.rows.owners[row]] for row in group}
    own = [
        (system.operator(coupling).sparse_form().direct, released[k])
        for k, coupling in enumerate(system.equations.couplings)
        if coupling.kind == "disperse"
        and any((state, count + k) in acting for state in group)
        and owners & {*system.equations.states_in(coupling.expression)}
    ]
    if not own:
        return unknown_roles(system.seascape.cells)
    habitat = system.seascape.habitat  # type: ignore[attr-defined]
    flows = sum(matrix * larvae * habitat[:, None] for matrix, larvae in own)
    contribution = np.full(len(habitat), np.nan)
    if can_vanish and (alone := rare.restricted(group)).is_cooperative():
        lived_in = np.tile(habitat > 0, len(group))
        shares = Perron(lifted(alone)[0] * lived_in).shares()
        contribution = shares.reshape(len(group), -1).sum(axis=0)
    return site_roles(own[0][0].diagonal(), flows, contribution)
