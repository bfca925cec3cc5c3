"""Keys such as `reserves.fraction`, by which sweeps and scenarios name one value of a study."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from notake.errors import InputError, suggest
from notake.models.fleets import PREFIX

SECTIONS = ("parameters", "initial", "seascape", "reserves", "fleets", "time", "noise", "events")


def split_key(key: str) -> tuple[str, str]:
    """`reserves.fraction` is ("reserves", "fraction"); a bare name is a parameter."""
    section, dot, name = key.partition(".")
    return (section, name) if dot else ("parameters", key)


def full_key(key: str) -> str:
    """The key with its section, such as `parameters.r` for `r`. Raises InputError if unknown."""
    section, name = split_key(key)
    if section not in (known := (*SECTIONS, "analysis")):
        raise InputError(f"unknown section '{section}'; {suggest(section, known)}")
    return f"{section}.{name}"


def flattened(overrides: Mapping[str, Any], sections: Sequence[str]) -> Iterator[tuple[str, Any]]:
    """Turn nested overrides into pairs of a dotted key and a value.

    `{reserves: {count: 2}}` becomes `reserves.count`, so that it changes that key and leaves the
    rest of its section alone. The same goes for the keys of a fleet.
    """
    for key, value in overrides.items():
        is_fleet = key.startswith(PREFIX) and key.count(".") == 1
        if isinstance(value, Mapping) and (key in sections or is_fleet):
            yield from flattened({f"{key}.{inner}": v for inner, v in value.items()}, ())
        else:
            yield key, value


def with_value(mapping: Mapping[str, Any], path: str, value: object) -> dict[str, Any]:
    """A copy of nested mappings, with the value at a dotted path replaced."""
    key, dot, rest = path.partition(".")
    if dot:
        inner = mapping.get(key)
        value = with_value(inner if isinstance(inner, Mapping) else {}, rest, value)
    return {**mapping, key: value}
