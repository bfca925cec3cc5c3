"""A study's `time` section, and reserves that are phased in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from notake.errors import InputError, located
from notake.seascapes.seascape import Reserves
from notake.spec import NonNegative, Number, Spec, validate

# Each layout of reserves, with the time from which it holds.
Phases = tuple[tuple[float, Reserves], ...]


class Timing(Spec):
    fixed: Number | None = None
    """Hold `t`, every series and the reserves as they are at this time, so that analyses which need
    constant rates apply. It can be swept, or varied, as `time.fixed`."""


class _Start(Spec):
    time: NonNegative


def read_phases(reserves: Reserves, folder: Path) -> Phases:
    """The layouts in `reserves.phases`, after the first. Each keeps what it does not change."""
    spec = type(reserves)
    keys: Mapping[str, Any] = reserves.model_dump(exclude_unset=True, exclude={"phases"})
    phases: list[tuple[float, Reserves]] = []
    for number, written in enumerate(reserves.phases):
        with located(key=f"reserves.phases.{number}"):
            changes = dict(written)
            time = validate(_Start, {"time": changes.pop("time")} if "time" in changes else {}).time
            if phases and time <= phases[-1][0]:
                message = f"is out of order: {time:g} follows {phases[-1][0]:g}; list rising times"
                raise InputError(message, key="time")
            if "phases" in changes:
                raise InputError("cannot be nested; list every phase in one place", key="phases")
            keys = spec.merge(keys, changes)
            phases.append((time, validate(spec, keys, folder)))
    return tuple(phases)


def with_keys_in_force(
    reserves: Reserves, written: Mapping[str, Any], keys: Mapping[str, Any], timing: Timing
) -> dict[str, Any] | None:
    """The `written` reserves with `keys` applied to the layout that holds at the fixed time, or
    else at time 0. None if no phase by then would replace any of them."""
    spec, now = type(reserves), max(timing.fixed or 0.0, 0.0)
    later = [phase for phase in reserves.phases if float(phase["time"]) > now]
    layout, left = dict(written), dict.fromkeys(keys, ...)
    for phase in reserves.phases[: len(reserves.phases) - len(later)]:
        changes = {key: value for key, value in phase.items() if key != "time"}
        layout, left = spec.merge(layout, changes), spec.merge(left, changes)
    if "phases" in keys or all(left.get(key) is ... for key in keys):
        return None
    return spec.merge(layout, keys) | {"phases": later}
