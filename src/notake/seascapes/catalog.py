"""Reads a study's `seascape` and `reserves`, with the model's defaults filled in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from notake.errors import InputError, located, suggest
from notake.seascapes import types
from notake.seascapes.seascape import Reserves, SeascapeSpec
from notake.spec import module_names, spec_in, validate

Keys = Mapping[str, Any]


def seascape_types() -> list[str]:
    return module_names(types.__name__)


def seascape_spec(name: object) -> type[SeascapeSpec]:
    """The class that holds the keys of a `seascape.type`. Raises InputError if there is none."""
    if name not in seascape_types():
        raise InputError(f"unknown type '{name}'; {suggest(name, seascape_types())}", key="type")
    return spec_in(f"{types.__name__}.{name}", SeascapeSpec)


def read_seascape(
    seascape: Keys, reserves: Keys, defaults: tuple[Keys, Keys], folder: Path
) -> tuple[SeascapeSpec, Reserves]:
    """Check a study's `seascape` and `reserves`, and fill in the model's `defaults` for the two.

    On another type of seascape than the model's, only those defaults for reserves apply that mean
    the same there.
    """
    default_seascape, default_reserves = defaults
    default_type = default_seascape.get("type", "well_mixed")
    name = seascape.get("type", default_type)
    with located(key="seascape"):
        spec = seascape_spec(name)
        if name != default_type:
            known = spec.reserves_spec.model_fields.keys() - spec.reserves_spec.not_inherited
            default_seascape = {}
            default_reserves = {key: v for key, v in default_reserves.items() if key in known}
        if name == "well_mixed" and seascape and "type" not in seascape:
            raise InputError(f"is required; {suggest('', seascape_types())}", key="type")
        place = validate(spec, {**default_seascape, **seascape, "type": name}, folder)
    with located(key="reserves"):
        merged = spec.reserves_spec.merge(default_reserves, reserves)
        return place, validate(spec.reserves_spec, merged, folder)
