"""Net flows out of reserves, per unit of the whole seascape, so that they compare with yield."""

import numpy as np

from notake.analyses.dynamics import _measures
from notake.results import Array, Variable
from notake.systems.system import System


def spillover(system: System, states: Array, dim: str) -> dict[str, Variable]:
    """`states` has the axes `dim`, state and cell."""
    flows = {}
    if any(state.diffusion is not None for state in system.model.file.states.values()):
        flows["adult"] = _diffusive_outflow(system, states) * system.diffusion
    if (program := system.equations.larval_exports) is not None:
        flows["larval"] = _measures.cell_means(system, program, states)
    units = _measures.per_time(system, _measures.density_units(system))
    unknown = np.isnan(states[..., 0])
    return {
        f"{kind}_spillover": Variable(
            (dim, "state"), np.where(unknown, np.nan, flow), f"net {kind} spillover", units
        )
        for kind, flow in flows.items()
    }


def _diffusive_outflow(system: System, densities: Array) -> Array:
    """What moves from protected to open area less what moves back, for a coefficient of 1.

    With L the Laplacian and p the protected share, this is the mean of L(p n) - p L(n), in which
    what is lost over the ends cancels. Diffusion between two cells is symmetric, so that mean is
    one of n (p L(1) - L(p)).
    """
    seascape, p = system.seascape, system.seascape.protected
    laplacian = system.dynamics.structure.laplacian
    if laplacian is None:
        return np.zeros(densities.shape[:-1])
    across_edges = p * laplacian(np.ones(seascape.cells)) - laplacian(p)
    edges = np.flatnonzero(across_edges)
    return np.asarray(densities[..., edges] @ (seascape.weights["mean"] * across_edges)[edges])
