"""What is reported about a state of the system, or about a series of them."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from notake.analyses.dynamics import _fleets
from notake.core import _core
from notake.errors import InputError
from notake.models.syntax import ZONES
from notake.results import Array, Variable
from notake.systems.copies import Copies
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.bytecode import Program

_TAKEN = {
    *("density", "mean_density", "leading_eigenvalue", "residual", "protected", "period"),
    *("state", "zone", "space", "site", "time", "equilibrium", "status", "reason", "warning"),
    *("scenario", "sample", "parameter", "threshold"),
}
EMPTY = 1e-9  # of a state's density: as much as time stepping leaves in a cell held at zero
_MANY_CELLS = 64  # from here on, it pays to read a state only once
_ONE_OF = {"outputs": "output", "classes": "class"}


def check_system(system: System, *, any_time: bool = False, only_steps: bool = False) -> list[str]:
    """Raise InputError if the model cannot run or be reported here; return warnings.

    Unless `any_time`, whatever varies in time must repeat, so that there is a long run to speak of.
    """
    file = system.model.file
    by_class = {_by_class_name(state, over) for state, over in system.rows.over.items() if over}
    for section, names in (("outputs", file.outputs), ("classes", file.classes)):
        for name in (_TAKEN | by_class).intersection(names):
            message = f"results already use the name '{name}'; rename the {_ONE_OF[section]}"
            raise InputError(message, key=f"{section}.{name}", file=system.model.origin)
    warnings = system.check(only_steps=only_steps) + _fleets.check(system)
    if not any_time:
        system.require_periodic("this analysis")
    return warnings


def density_units(system: System | Copies) -> str:
    """The units of the states, by name if they differ. Empty if the model states none."""
    units = {name: state.units for name, state in system.model.file.states.items()}
    if len(set(units.values())) > 1:
        return "; ".join(f"{name}: {unit or 'not stated'}" for name, unit in units.items())
    return next(iter(units.values()), "")


def per_time(system: System | Copies, units: str = "1") -> str:
    """The units of a rate of something in `units`. Empty if those are unknown."""
    time = system.model.file.time_units
    if not (units and time):
        return ""
    return f"{units}/{time}" if ";" not in units else f"({units})/{time}"


def yield_units(system: System | Copies) -> str:
    return per_time(system, density_units(system))


def coords(system: System) -> dict[str, Variable]:
    """The coordinates of results: states, zones, classes, fleets and places."""
    return {
        "state": Variable.of(["state"], np.array(system.rows.states, dtype=str), "state"),
        "zone": Variable.of(["zone"], ZONES, "zone"),
        **{name: Variable.of([name], labels, name) for name, labels in system.rows.classes.items()},
        **_fleets.coords(system),
        **system.seascape.coords(),
    }


def zone_means(system: System, y: Array) -> Array:
    """Mean densities by zone, from (..., row, cell) to (..., zone, state). Classes are added up."""
    return system.rows.totals(_zone_means_by_row(system, y), axis=-1)


def zone_weights(system: System | Copies) -> Array:
    """Shape (zone, cell)."""
    return np.array([system.seascape.weights[zone] for zone in ZONES])


def _zone_means_by_row(system: System | Copies, y: Array) -> Array:
    weights = zone_weights(system)
    if system.shape[1] == 1:  # a product of vectors for each record would take far longer
        return np.asarray(y[..., None, :, 0] * weights)
    return np.asarray(np.vecdot(y[..., None, :, :], weights[:, None]))


def _totals_and_zone_means(system: System | Copies, y: Array) -> tuple[Array, Array]:
    """From (..., row, cell) to (..., state, cell) and (..., zone, row)."""
    rows, (_, cells) = system.rows, system.shape
    if not rows.has_classes or cells < _MANY_CELLS:
        return rows.totals(y), _zone_means_by_row(system, y)
    series = np.ascontiguousarray(y).reshape(-1, *system.shape)
    totals, means = _core.row_sums(series, zone_weights(system), rows.starts)
    lead, totals = y.shape[:-2], totals[:, : len(rows.states)]
    return totals.reshape(*lead, *totals.shape[1:]), means.reshape(*lead, *means.shape[1:])


def overall_means(system: System, y: Array) -> Array:
    """From (..., row, cell) to (..., state): means over the whole seascape."""
    return system.rows.totals(y @ system.seascape.weights["mean"], axis=-1)


def cell_means(
    system: System | Copies, program: "Program", states: Array, times: Array | None = None
) -> Array:
    """For each of `states`, the mean over the seascape of each of the program's expressions."""
    weights = system.seascape.weights["mean"]
    if isinstance(system, Copies):
        return np.asarray(np.vecdot(system.evaluate(program, states, times), weights))
    return system.evaluator(program).weighted_sums(states, weights, times)


def yields(system: System | Copies, states: Array, times: Array | None = None) -> Array:
    """The catch per unit of the whole seascape and of time, shape (time, state).

    `states` has the shape (time, row, cell).
    """
    if not system.equations.has_quota:
        return cell_means(system, system.equations.total_harvests, states, times)
    assert isinstance(system, System)
    catches = np.empty(states.shape[:-1])
    for k, y in enumerate(states):
        catches[k] = _removed(system, y, 0.0 if times is None else times[k])
    return system.rows.totals(catches, -1)


def _removed(system: System, y: Array, time: float) -> Array:
    """Each row's mean catch, less the part of a quota that was not there to be taken."""
    assert system.equations.harvests is not None
    if system.yearly:
        missing = -system.dynamics.core.next_year(y, time)
    else:
        empty = y <= EMPTY * np.maximum(y, system.initial).max(axis=1, keepdims=True)
        missing = np.where(empty, -system.dynamics.rates(np.where(empty, 0.0, y), time), 0.0)
    wanted = system.evaluator(system.equations.harvests).evaluate(y, time)
    taken = wanted - np.clip(missing, 0, np.maximum(wanted, 0))
    return np.asarray(taken @ system.seascape.weights["mean"])


def measures(
    system: System, y: Array, dims: tuple[str, ...] = (), times: Array | None = None
) -> dict[str, Variable]:
    """Densities, yields and the model's outputs. `y` has the axes `dims`, then row and cell.

    Where a state of the system is NaN, so is everything measured from it. `times` has the time of
    each state, if that matters.
    """
    return densities(system, y, dims) | yields_and_outputs(system, y, dims, times)


def densities(system: System | Copies, y: Array, dims: tuple[str, ...]) -> dict[str, Variable]:
    """`density`, `mean_density`, `protected` and the means by class; `y` is as for `measures`."""
    totals, means = _totals_and_zone_means(system, y)
    return density_variables(system, system.seascape.spread(totals), means, dims)


def density_variables(
    system: System | Copies, maps: Array, means: Array, dims: tuple[str, ...]
) -> dict[str, Variable]:
    """The results of `densities`, from each state's map and the means over (..., zone, row)."""
    seascape, rows, units = system.seascape, system.rows, density_units(system)
    found = {
        "density": Variable((*dims, "state", *seascape.dims), maps, "density", units),
        "mean_density": Variable(
            (*dims, "zone", "state"), rows.totals(means, axis=-1), "mean density", units
        ),
        "protected": Variable(
            seascape.dims, seascape.spread(seascape.protected), "protected share", "1"
        ),
    }
    for k, (state, over) in enumerate(rows.over.items()):
        if over:
            own = means[..., rows.starts[k] : rows.starts[k + 1]]
            found[_by_class_name(state, over)] = Variable(
                (*dims, "zone", *over),
                own.reshape(*own.shape[:-1], *rows.shape(state)),
                f"mean density of {state} by {' and '.join(over)}",
                system.model.file.states[state].units,
            )
    return found


def _by_class_name(state: str, over: tuple[str, ...]) -> str:
    return f"{state}_by_{'_'.join(over)}"


def yields_and_outputs(
    system: System | Copies, y: Array, dims: tuple[str, ...], times: Array | None = None
) -> dict[str, Variable]:
    """`yield`, the fleets' results and the model's outputs; `y` is as for `measures`."""
    seascape, equations, found = system.seascape, system.equations, {}
    states = y.reshape(math.prod(y.shape[:-2]), *system.shape)
    unknown = np.isnan(y[..., 0]).any(axis=-1)

    def over_dims(values: Array) -> Array:
        values = values.reshape((*unknown.shape, *values.shape[1:]))
        values[unknown] = np.nan
        return values

    if equations.is_fished:
        found["yield"] = yield_variable(system, over_dims(yields(system, states, times)), dims)
    for name, own in _fleets.measures(system, states, times, yield_units(system)).items():
        found[name] = replace(own, dims=(*dims, *own.dims[1:]), data=over_dims(own.data))
    for name, values in _outputs(system, states, times).items():
        data = over_dims(values)
        data = seascape.spread(data) if name in equations.spatial_outputs else data
        found[name] = output_variable(system, name, data, dims)
    return found


def yield_variable(system: System | Copies, data: Array, dims: tuple[str, ...]) -> Variable:
    name = "yield per unit of the whole seascape"
    return Variable((*dims, "state"), data, name, yield_units(system))


def output_variable(
    system: System | Copies, name: str, data: Array, dims: tuple[str, ...]
) -> Variable:
    """`data` has the axes `dims`, the output's classes, and the seascape's if it is spatial."""
    output, equations = system.model.file.outputs[name], system.equations
    places = system.seascape.dims if name in equations.spatial_outputs else ()
    dims = *dims, *equations.output_rows[name][1], *places
    return Variable(dims, data, output.about or name.replace("_", " "), output.units)


def _outputs(system: System | Copies, states: Array, times: Array | None) -> dict[str, Array]:
    """Each output at each of `states`, over its classes if it has any, and its cells if spatial."""
    equations, found = system.equations, {}
    if not equations.output_rows:
        return {}
    values = system.evaluate(equations.outputs, states, times)
    for name, (rows, over) in equations.output_rows.items():
        shape = len(states), *(len(system.rows.classes[axis]) for axis in over)
        if name in equations.spatial_outputs:
            found[name] = values[:, rows].reshape(*shape, system.shape[1]).copy()
        else:
            found[name] = values[:, rows, 0].reshape(shape).copy()
    return found
