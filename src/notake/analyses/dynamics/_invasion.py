"""The growth rate of a species that is rare among the residents."""

from collections.abc import Sequence

import numpy as np

from notake.analyses._search import IrregularError
from notake.analyses.dynamics._species import Community
from notake.errors import InputError, listing
from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.solvers.floquet import floquet_exponent
from notake.solvers.near_zero import growth_rate, unbounded_growth
from notake.systems.system import System


def invader_states(system: System, names: Sequence[str]) -> list[int]:
    """The named states, and the other stages of their species."""
    named = [row for name in names for row in system.rows.of(name)]
    community = Community(system)
    states = {*named}.union(*map(community.species_of, named))
    if fed := states - {*community.closed_part(states)}:
        raise InputError(
            f"{listing(system.rows.name_of(sorted(fed)).split('+'))} is supplied even when "
            "absent, so it is never rare; set its inflow to 0, or list the states that supply it"
        )
    return sorted(states)


def growth_when_rare(
    system: System, invader: list[int], residents: Array | Cycle, warnings: list[str]
) -> float:
    """The principal eigenvalue of the invader's equations, or on a cycle its Floquet exponent."""
    if not isinstance(residents, Cycle):
        return growth_rate(system.dynamics, residents, invader)
    if unbounded := unbounded_growth(system.dynamics, residents.state, invader):
        return unbounded
    if np.isnan(residents.period):
        raise IrregularError("the residents oscillate irregularly; look at a trajectory")
    warnings.append("the residents cycle in some of the range; growth there is that over a cycle")
    return floquet_exponent(system.dynamics, residents, invader)
