"""Net flows out of reserves, per unit of the whole seascape, so that they compare with yield."""

from typing import TYPE_CHECKING

import numpy as np

from notake.analyses.dynamics import _measures
from notake.results import Array, Indices, Variable
from notake.systems.copies import Copies
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.bytecode import Program

_FEW_AT_EDGES = 0.05  # a share of the cells, below which it pays to pick those out


def spillover(system: System | Copies, states: Array, times: Array) -> dict[str, Variable]:
    """Net adult and larval spillover over time and state, from states (..., time, row, cell)."""
    flows = _exports(system, states, times)
    if _has_diffusion(system) and not system.yearly:
        flows["adult"] = system.rows.totals(_diffusive_outflow(system, states, times), axis=-1)
    return variables(system, flows, np.isnan(system.rows.totals(states[..., 0], axis=-1)))


def variables(
    system: System | Copies, flows: dict[str, Array], unknown: np.ndarray
) -> dict[str, Variable]:
    """The results of `spillover`, from each kind of flow. They are NaN where `unknown`."""
    if _has_diffusion(system):
        flows = {"adult": np.zeros(unknown.shape)} | flows
    units = _measures.yield_units(system)
    return {
        f"{kind}_spillover": Variable(
            ("time", "state"), np.where(unknown, np.nan, flow), f"net {kind} spillover", units
        )
        for kind, flow in flows.items()
    }


def _has_diffusion(system: System | Copies) -> bool:
    return any(state.diffusion is not None for state in system.model.file.states.values())


def export_program(system: System | Copies) -> tuple[list[str], "Program"]:
    """`Equations.exports`, with adults if they move in a yearly step."""
    moves = isinstance(system, System) and system.equations.movement_is_timed
    diffusion = system.diffusion if isinstance(system, Copies) else system.movement.diffusion
    diffuses = moves and any(state.diffusion for state in system.model.file.states.values())
    return system.equations.exports(system.yearly and bool(diffuses or np.any(diffusion)))


def _exports(system: System | Copies, states: Array, times: Array) -> dict[str, Array]:
    """Larval spillover, and that of adults in a yearly model, each shaped (..., time, state)."""
    kinds, program = export_program(system)
    if not kinds:
        return {}
    if isinstance(system, System) and system.equations.movement_is_timed:
        weights = system.seascape.weights["mean"]
        pairs = zip(states, times.tolist(), strict=True)
        means = np.array(
            [system.evaluator_at(program, t).evaluate(y, t) @ weights for y, t in pairs]
        )
    else:
        means = _measures.cell_means(system, program, states, times)
    return dict(zip(kinds, np.split(means, len(kinds), axis=-1), strict=True))


def _diffusive_outflow(system: System | Copies, densities: Array, times: Array) -> Array:
    """What moves from protected to open area less what moves back, shape (time, row).

    With L the Laplacian and p the protected share, this is the mean of L(p n) - p L(n), in which
    what is lost over the ends cancels. Diffusion between two cells is symmetric, so that mean is
    one of n (p L(1) - L(p)).
    """
    if not (system.equations.movement_is_timed or "protected" in system.series):
        return _outflow_at(system, densities, 0.0)
    flows = [_outflow_at(system, densities[..., k, :, :], t) for k, t in enumerate(times.tolist())]
    return np.stack(flows, axis=-2)


def _outflow_at(system: System | Copies, densities: Array, time: float) -> Array:
    seascape, outflow = system.seascape, np.zeros(densities.shape[:-1])
    product: np.ufunc = np.matmul
    if isinstance(system, Copies):
        product = np.vecdot  # slower, but its rounding does not depend on the other copies
        laplacians, coefficients = system.laplacians, system.diffusion
        coefficients = np.expand_dims(coefficients, tuple(range(1, outflow.ndim - 1)))
    else:
        movement = system.movement_at(time)
        laplacians = [movement.laplacian(row) for row in range(system.shape[0])]
        coefficients = np.array(movement.diffusion)
    phased = system.series.get("protected")
    p = np.asarray(phased.at(time)) if phased else seascape.protected
    across: dict[int, tuple[Indices | slice, Array]] = {}
    for row, laplacian in enumerate(laplacians):
        if laplacian:
            if id(laplacian) not in across:
                edges = p * laplacian(np.ones(seascape.cells)) - laplacian(p)
                few = np.count_nonzero(edges) < _FEW_AT_EDGES * len(edges)
                cells: Indices | slice = edges.nonzero()[0] if few else slice(None)
                across[id(laplacian)] = cells, (seascape.weights["mean"] * edges)[cells]
            cells, weights = across[id(laplacian)]
            outflow[..., row] = product(densities[..., row, cells], weights)
    return np.asarray(coefficients * outflow)
