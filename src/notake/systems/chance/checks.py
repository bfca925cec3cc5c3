"""What can be known to be wrong with noise and events once the system is built."""

import math
from statistics import NormalDist

import numpy as np

from notake.errors import InputError, located
from notake.models.classes import ClassRange
from notake.models.fleets import fleet_key
from notake.models.varying import ByClass
from notake.systems.chance.draws import Draws, survival_by_row
from notake.systems.chance.keys import Chance, Event, Noise
from notake.systems.system import System

_OFTEN = 0.001  # of years


def check_chance(system: System, chance: Chance) -> list[str]:
    """Raise InputError, with the full key, or return warnings."""
    warnings = []
    for name, noise in chance.noise.items():
        with located(key=f"noise.{name}"):
            warnings += _check_noise(system, name, noise)
    if chance.noisy:
        Draws(system, chance, 0).equations  # noqa: B018  (refuses what cannot vary by place)
    for name, event in chance.events.items():
        with located(key=f"events.{name}"):
            warnings += [f"events.{name} {line}" for line in _check_event(system, event)]
    if system.seascape.changes_by_year and not any(
        own.kind == "disperse" for own in system.equations.rates.couplings
    ):
        warnings.append("yearly connectivity has no effect, since the model has no disperse()")
    return warnings


def _require_positions(system: System, key: str) -> None:
    try:
        system.seascape.positions()
    except InputError as error:
        raise InputError(f"cannot apply, since {_lacking(error)}, or remove it", key=key) from None


def _lacking(error: InputError) -> str:
    if error.key == "table":
        return "the sites have no coordinates; give them in seascape.table"
    return error.message


def _check_noise(system: System, name: str, noise: Noise) -> list[str]:
    from notake.models.symbolic import parameter_symbol

    equations, classes = system.equations, system.model.file.classes.values()
    if any(isinstance(own, ClassRange) and name in own.parameters() for own in classes):
        raise InputError("sets the classes, which cannot change; put noise on another parameter")
    if system.values[name] is None:
        raise InputError(f"multiplies a parameter that has no value; set parameters.{name}")
    if noise.distance:
        _require_positions(system, "distance")
        if name in equations.distance_parameters:
            message = f"cannot apply, since {name} sets a dispersal distance, which is the same "
            raise InputError(f"{message}everywhere; remove it", key="distance")
    values = _values(system, name)
    used = (part for key, part in equations.parts.items() if not key.endswith(".initial"))
    if not values.any():
        return [f"noise.{name} has no effect, since it multiplies a parameter that is 0"]
    for fleet in system.model.fleets:
        if fleet.open_access and name == fleet_key(fleet.name, "effort"):
            return [
                f"noise.{name} has no effect, since under open access that is only the effort at "
                "the start; put the noise on the fleet's catchability, price or cost"
            ]
    if not name.startswith("fleets.") and not any(p.has(parameter_symbol(name)) for p in used):
        return [f"noise.{name} has no effect, since no equation uses {name}"]
    return _beyond_bounds(name, values, system.model.parameters[name].bounds, noise.sd)


def _values(system: System, name: str) -> np.ndarray:
    value, symbol = system.values[name], f"parameter {name}"
    if symbol in system.series:
        return system.series[symbol].values
    if symbol in system.maps:
        return system.maps[symbol]
    if isinstance(value, ByClass):
        return np.array(value.values, float)
    return np.array(system.parameters[system.equations.parameters.index(name)])


def _beyond_bounds(
    name: str, values: np.ndarray, bounds: tuple[float, float], sd: float
) -> list[str]:
    """Noise keeps its mean of 1 by not being cut off, so a share can come out above 1."""
    warnings, ends = [], (float(values.min()), float(values.max()))
    for value, bound, word in zip(ends, bounds, ("under its min", "over its max"), strict=True):
        if sd and value and 0 < bound / value < math.inf:
            smaller = NormalDist(-(sd**2) / 2, sd).cdf(math.log(bound / value))
            beyond = smaller if (value > 0) == word.startswith("under") else 1 - smaller
            if beyond > _OFTEN:
                warnings.append(
                    f"noise.{name} takes {name} {word} of {bound:g} in {beyond:.1%} of years; "
                    "lower its sd, or put the noise on a rate"
                )
    return warnings


def _check_event(system: System, event: Event) -> list[str]:
    survival_by_row(system, event)
    if event.radius is None:
        return []
    from notake.systems.chance.places import cell_sides, position_of

    _require_positions(system, "radius")
    seascape = system.seascape
    if event.centre is not None:
        with located(key="centre"):
            centre = position_of(seascape, event.centre)
        if np.linalg.norm(seascape.positions() - centre, axis=1).min() > event.radius:
            return ["strikes no cell; check its centre and radius"]
    if event.radius < (side := max(cell_sides(seascape))):
        return [f"has a radius under the cells' side of {side:.3g}; use finer cells"]
    return []
