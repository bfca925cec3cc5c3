"""What is reported about several equilibria or attractors of one system."""

from dataclasses import replace

import numpy as np

from notake.analyses.dynamics import _measures
from notake.results import Array, Indices, Variable
from notake.seascapes.types.well_mixed import WellMixed
from notake.systems.system import System


def numbering(dim: str, count: int) -> Variable:
    return Variable((dim,), np.arange(count), dim, "1")


def measures(system: System, y: Array, dims: tuple[str, ...]) -> dict[str, Variable]:
    """The usual measures and the overall mean. A well-mixed place needs no `space`."""
    found = _measures.measures(system, y, dims)
    found["overall_density"] = Variable(
        (*dims, "state"),
        _measures.overall_means(system, y),
        "mean density",
        _measures.density_units(system),
    )
    if not isinstance(system.seascape, WellMixed):
        return found
    return {
        name: replace(v, dims=v.dims[:-1], data=v.data[..., 0]) if "space" in v.dims else v
        for name, v in found.items()
    }


def stability(
    system: System, dims: tuple[str, ...], leading: Array, stable: Array
) -> dict[str, Variable]:
    """The results `leading_eigenvalue` and `stable`, over `dims`."""
    name, rate = "real part of the leading eigenvalue", _measures.per_time(system)
    return {
        "leading_eigenvalue": Variable.of(dims, leading, name, rate),
        "stable": Variable.of(dims, stable, "1 if stable, else 0", "1"),
    }


def order(system: System, states: Array) -> Indices:
    """The order in which to list equilibria, shaped (equilibrium, row, cell).

    They rise by the mean of the last state, then of those before it, and then cell by cell.
    """
    keys = np.column_stack(
        [states.reshape(len(states), system.initial.size), states @ system.seascape.weights["mean"]]
    )
    # Rounding must not decide between equal densities.
    mantissas, exponents = np.frexp(keys.T)
    return np.lexsort(np.ldexp(mantissas.round(8), exponents))
