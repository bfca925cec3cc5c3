"""What is reported about a state of the system, or about a series of them."""

from typing import TYPE_CHECKING

import numpy as np

from notake.errors import InputError
from notake.models.syntax import ZONES
from notake.results import Array, Variable
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.bytecode import Program

_TAKEN = {
    *("density", "mean_density", "leading_eigenvalue", "residual", "protected", "period"),
    *("state", "zone", "space", "site", "time", "equilibrium", "status", "reason", "warning"),
    *("scenario", "sample", "parameter", "threshold"),
}


def check_system(system: System) -> list[str]:
    for name in _TAKEN.intersection(system.model.file.outputs):
        message = f"results already use the name '{name}'; rename the output"
        raise InputError(message, key=f"outputs.{name}", file=system.model.origin)
    return system.check()


def density_units(system: System) -> str:
    units = {name: state.units for name, state in system.model.file.states.items()}
    if len(set(units.values())) > 1:
        return "; ".join(f"{name}: {unit or '1'}" for name, unit in units.items())
    return next(iter(units.values()), "") or "1"


def per_time(system: System, units: str = "1") -> str:
    time = system.model.file.time_units
    return f"{units}/{time}" if ";" not in units else f"({units})/{time}"


def coords(system: System) -> dict[str, Variable]:
    return {
        "state": Variable.of(["state"], np.array(system.states, dtype=str), "state"),
        "zone": Variable.of(["zone"], ZONES, "zone"),
        **system.seascape.coords(),
    }


def _weighted(values: Array, weights: Array) -> Array:
    return np.asarray(np.einsum("...i,i->...", values, weights))


def zone_means(system: System, y: Array) -> Array:
    """From (..., state, cell) to (..., zone, state)."""
    return np.stack([_weighted(y, system.seascape.weights[zone]) for zone in ZONES], axis=-2)


def measures(system: System, y: Array, dims: tuple[str, ...] = ()) -> dict[str, Variable]:
    """Densities, yields and the model's outputs. `y` has the axes `dims`, then state and cell.

    Where `y` is NaN, so is everything measured from it.
    """
    seascape, equations, units = system.seascape, system.equations, density_units(system)
    states = y.reshape(int(np.prod(y.shape[:-2])), *system.shape)
    unknown = np.isnan(states.sum(axis=(1, 2)))

    def evaluate(program: "Program", count: int) -> Array:
        evaluator = system.evaluator(program)
        values = np.empty((len(states), count, seascape.cells))
        for row, state in zip(values, states, strict=True):
            row[:] = evaluator.evaluate(state)
        values[unknown] = np.nan
        return values.reshape(*y.shape[:-2], count, seascape.cells)

    found = {
        "density": Variable((*dims, "state", *seascape.dims), seascape.spread(y), "density", units),
        "mean_density": Variable(
            (*dims, "zone", "state"), zone_means(system, y), "mean density", units
        ),
        "protected": Variable(
            seascape.dims, seascape.spread(seascape.protected), "protected share", "1"
        ),
    }
    if equations.harvests is not None:
        catch = _weighted(
            evaluate(equations.harvests, len(system.states)), seascape.weights["mean"]
        )
        name = "yield per unit of the whole seascape"
        found["yield"] = Variable((*dims, "state"), catch, name, per_time(system, units))
    if outputs := system.model.file.outputs:
        values = np.moveaxis(evaluate(equations.outputs, len(outputs)), -2, 0)
        for (name, output), value in zip(outputs.items(), values, strict=True):
            spatial = name in equations.spatial_outputs
            found[name] = Variable(
                (*dims, *seascape.dims) if spatial else dims,
                seascape.spread(value) if spatial else value[..., 0].copy(),
                output.about or name.replace("_", " "),
                output.units,
            )
    return found
