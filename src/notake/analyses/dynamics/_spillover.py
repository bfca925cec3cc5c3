"""Net flows out of reserves, per unit of the whole seascape, so that they compare with yield."""

import numpy as np

from notake.analyses.dynamics import _measures
from notake.results import Array, Variable
from notake.systems.system import System


def spillover(system: System, states: Array, times: Array) -> dict[str, Variable]:
    """`states` is shaped (time, row, cell). The results are over time and state."""
    flows, equations = {}, system.equations
    if any(state.diffusion is not None for state in system.model.file.states.values()):
        if not system.yearly:
            flows["adult"] = _diffusive_outflow(system, states, times)
        elif equations.adult_exports and any(system.movement_values(0.0).flat):
            flows["adult"] = _measures.cell_means(system, equations.adult_exports, states, times)
        else:
            flows["adult"] = np.zeros(states.shape[:-1])
    if equations.larval_exports is not None:
        flows["larval"] = _measures.cell_means(system, equations.larval_exports, states, times)
    units = _measures.per_time(system, _measures.density_units(system))
    unknown = np.isnan(states[..., 0])
    return {
        f"{kind}_spillover": Variable(
            ("time", "state"),
            system.rows.totals(np.where(unknown, np.nan, flow), axis=-1),
            f"net {kind} spillover",
            units,
        )
        for kind, flow in flows.items()
    }


def _diffusive_outflow(system: System, densities: Array, times: Array) -> Array:
    """What moves from protected to open area less what moves back, shape (time, row).

    With L the Laplacian and p the protected share, this is the mean of L(p n) - p L(n), in which
    what is lost over the ends cancels. Diffusion between two cells is symmetric, so that mean is
    one of n (p L(1) - L(p)).
    """
    if not (system.equations.movement_is_timed or "protected" in system.series):
        return _outflow_at(system, densities, 0.0)
    return np.array([_outflow_at(system, *pair) for pair in zip(densities, times, strict=True)])


def _outflow_at(system: System, densities: Array, time: float) -> Array:
    seascape, movement = system.seascape, system.movement_at(time)
    phased = system.series.get("protected")
    p = np.asarray(phased.at(time)) if phased else seascape.protected
    outflow = np.zeros(densities.shape[:-1])
    across: dict[int, Array] = {}
    for row, coefficient in enumerate(movement.diffusion):
        if laplacian := movement.laplacian(row):
            if id(laplacian) not in across:
                edges = p * laplacian(np.ones(seascape.cells)) - laplacian(p)
                across[id(laplacian)] = seascape.weights["mean"] * edges
            outflow[..., row] = coefficient * (densities[..., row, :] @ across[id(laplacian)])
    return outflow
