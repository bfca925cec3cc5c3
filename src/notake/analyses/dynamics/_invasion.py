"""The growth rate of a species that is rare among the residents."""

from collections.abc import Sequence

import numpy as np

from notake.analyses._search import IrregularError
from notake.analyses.dynamics._species import Community
from notake.errors import InputError, listing
from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.solvers.dynamics import Dynamics
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.floquet import floquet_exponent, lyapunov_exponent
from notake.solvers.jacobian import TRACE
from notake.solvers.near_zero import growth_rate, unbounded_growth
from notake.solvers.stability import without_cells
from notake.systems.system import System


def invader_states(system: System, names: Sequence[str]) -> list[int]:
    """The rows that are rare when the named states, classes or species are."""
    community = Community(system)
    rows = community.rare_with(community.named(names))
    if fed := {*rows} - {*community.closed_part(rows)}:
        raise InputError(
            f"{listing(system.rows.name_of(sorted(fed)).split('+'))} is supplied even when "
            "absent, so it is never rare; set its inflow to 0, or list the states that supply it"
        )
    return rows


def growth_when_rare(
    system: System, invader: list[int], residents: Array | Cycle, warnings: list[str]
) -> float:
    """The growth rate, per unit of time, of the rows `invader` when rare among the `residents`.

    At an equilibrium it is the leading eigenvalue of the invader's equations. Over a cycle or the
    seasons it is their Floquet exponent, and on an irregular oscillation of a yearly or forced
    model their Lyapunov exponent.
    """
    dynamics, season = system.dynamics, system.dynamics.period
    state = residents.state if isinstance(residents, Cycle) else residents
    if not isinstance(residents, Cycle):
        if season:
            return floquet_exponent(dynamics, Cycle(state, season, season), invader, hold=True)
        return growth_rate(dynamics, state, invader) or _where_it_changes(dynamics, state, invader)
    if not np.isnan(residents.period):
        if residents.period != season:
            warnings.append(
                "the residents cycle in some of the range; growth there is that over a cycle"
            )
        return floquet_exponent(dynamics, residents, invader)
    if unbounded := unbounded_growth(dynamics, state, invader):
        return unbounded
    if not (dynamics.yearly or season):
        raise IrregularError("the residents oscillate irregularly; look at a trajectory")
    rate, error = lyapunov_exponent(dynamics, residents, invader)
    # Rounded up to a power of ten, so that a search does not repeat the warning at every value.
    bound = 10.0 ** np.ceil(np.log10(max(2 * error, 1e-6)))
    warnings.append(
        "the residents oscillate irregularly in some of the range; growth there is a Lyapunov "
        f"exponent, with two standard errors under {bound:g}"
    )
    return rate


def _where_it_changes(dynamics: Dynamics, residents: Array, invader: list[int]) -> float:
    """A growth rate of exactly zero, taken again without the cells in which the invader never
    changes, as effort does not in a reserve."""
    own = dynamics.jacobian(residents).restricted(invader)
    rates = [row < len(invader) for row, _ in own.structure.entries]
    inert = (np.abs(own.values[rates]) < TRACE).all(axis=0)
    if any(own.structure.diffusion) or inert.all() or not inert.any():
        return 0.0
    return leading_eigenvalue(without_cells(own, np.tile(inert, (len(invader), 1)))).real
