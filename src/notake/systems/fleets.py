"""A study's fleets, and which of them its reserves admit."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from notake.errors import InputError, suggest
from notake.models.equation_model import EquationModel
from notake.models.fleets import Fleet, fleet_key, read_fleets
from notake.models.model import Model
from notake.models.parameters import Value
from notake.models.varying import ListedSeries
from notake.seascapes.seascape import Reserves, Seascape
from notake.systems.timing import Phases

Fleets = Mapping[str, Fleet | None]


def model_with_fleets(
    model: Model, given: Mapping[str, Any], folder: Path
) -> tuple[EquationModel, dict[str, Fleet | None]]:
    """Merge a study's `fleets` with the model's own. Return the model with them, and each fleet."""
    if not isinstance(model, EquationModel):
        raise InputError(
            f"need a model file, but model {model.name} has its own fishing; remove them, or use a "
            "model such as age_structured"
        )
    fleets = read_fleets(model.file.fleets, given, folder)
    return model.with_fleets(fleets), fleets


def check_allowed(fleets: Fleets, reserves: Reserves, phases: Phases) -> None:
    """Raise InputError if `reserves.allow`, in any phase, names a fleet that does not exist."""
    layouts = {"reserves": reserves} | {f"reserves.phases.{k}": p[1] for k, p in enumerate(phases)}
    for key, layout in layouts.items():
        for name in layout.allow:
            if name not in fleets:
                remedy = suggest(name, fleets) if fleets else "add it under `fleets`"
                raise InputError(f"unknown fleet '{name}'; {remedy}", key=f"{key}.allow")


def access_values(fleets: Fleets, layouts: Sequence[tuple[float, Seascape]]) -> dict[str, Value]:
    """The parameter `fleets.NAME.allowed` of each fleet: 1 while reserves admit it, and else 0.

    `layouts` holds each phase of the reserves, with the time at which it starts.
    """
    times, values = [time for time, _ in layouts], dict[str, Value]()
    for name in filter(fleets.get, fleets):
        own = [float(name in seascape.reserves.allow) for _, seascape in layouts]
        values[fleet_key(name, "allowed")] = (
            ListedSeries(time=times, values=[*own]) if len(set(own)) > 1 else own[0]
        )
    return values
