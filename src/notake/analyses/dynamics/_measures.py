"""What is reported about a state of the system, or about a series of them."""

import math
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
    """The units of the states, by name if they differ. Empty if the model states none."""
    units = {name: state.units for name, state in system.model.file.states.items()}
    if len(set(units.values())) > 1:
        return "; ".join(f"{name}: {unit or 'not stated'}" for name, unit in units.items())
    return next(iter(units.values()), "")


def per_time(system: System, units: str = "1") -> str:
    """The units of a rate of something in `units`. Empty if those are unknown."""
    time = system.model.file.time_units
    if not (units and time):
        return ""
    return f"{units}/{time}" if ";" not in units else f"({units})/{time}"


def coords(system: System) -> dict[str, Variable]:
    return {
        "state": Variable.of(["state"], np.array(system.states, dtype=str), "state"),
        "zone": Variable.of(["zone"], ZONES, "zone"),
        **system.seascape.coords(),
    }


def zone_means(system: System, y: Array) -> Array:
    """From (..., state, cell) to (..., zone, state)."""
    weights = np.array([system.seascape.weights[zone] for zone in ZONES])
    return np.asarray(np.vecdot(y[..., None, :, :], weights[:, None]))


def cell_means(system: System, program: "Program", states: Array) -> Array:
    """For each of `states`, the mean over the seascape of each of the program's expressions."""
    return system.evaluator(program).weighted_sums(states, system.seascape.weights["mean"])


def measures(system: System, y: Array, dims: tuple[str, ...] = ()) -> dict[str, Variable]:
    """Densities, yields and the model's outputs. `y` has the axes `dims`, then state and cell.

    Where a state of the system is NaN, so is everything measured from it.
    """
    seascape, equations, units = system.seascape, system.equations, density_units(system)
    states = y.reshape(math.prod(y.shape[:-2]), *system.shape)
    unknown = np.isnan(y[..., 0]).any(axis=-1)

    def over_dims(values: Array) -> Array:
        values = values.reshape((*unknown.shape, *values.shape[1:]))
        values[unknown] = np.nan
        return values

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
        catch = over_dims(cell_means(system, equations.harvests, states))
        name = "yield per unit of the whole seascape"
        found["yield"] = Variable((*dims, "state"), catch, name, per_time(system, units))
    for name, values in _outputs(system, states).items():
        output, spatial = system.model.file.outputs[name], name in equations.spatial_outputs
        found[name] = Variable(
            (*dims, *seascape.dims) if spatial else dims,
            seascape.spread(over_dims(values)) if spatial else over_dims(values),
            output.about or name.replace("_", " "),
            output.units,
        )
    return found


def _outputs(system: System, states: Array) -> dict[str, Array]:
    """Each output at each of `states`: a row of cells if it is spatial, or else a number."""
    names, spatial = system.model.file.outputs, system.equations.spatial_outputs
    if not names:
        return {}
    evaluator = system.evaluator(system.equations.outputs)
    found = {n: np.empty(states.shape[::2] if n in spatial else len(states)) for n in names}
    for k, y in enumerate(states):
        for name, row in zip(names, evaluator.evaluate(y), strict=True):
            found[name][k] = row if name in spatial else row[0]
    return found
