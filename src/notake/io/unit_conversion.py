"""Takes the values of a file from its units to those of a parameter."""

import math
import re
from collections import Counter
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from notake.io.notes import doubt, note
from notake.io.udunits import in_udunits
from notake.results import Array

_DAY, _YEAR = 86400, 365.25 * 86400
# The size of each unit that `in_udunits` knows, by what it measures.
_SIZES = {
    "length": {"mm": 1e-3, "cm": 1e-2, "fathom": 1.8288, "nautical_mile": 1852}
    | dict.fromkeys(("ft", "foot", "feet"), 0.3048)
    | dict.fromkeys(("m", "meter", "metre"), 1)
    | dict.fromkeys(("km", "kilometer", "kilometre"), 1e3),
    "mass": {"ug": 1e-6, "mg": 1e-3, "g": 1, "gram": 1}
    | {"kg": 1e3, "kilogram": 1e3, "Mg": 1e6, "t": 1e6, "tonne": 1e6},
    "time": {"s": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
    | {"d": _DAY, "day": _DAY, "week": 7 * _DAY, "month": _YEAR / 12, "yr": _YEAR, "year": _YEAR},
    "amount": {"mol": 1, "mmol": 1e-3},
    "energy": {"J": 1, "kJ": 1e3},
}
_UNITS = {
    **{name: (size, kind, 1) for kind, sizes in _SIZES.items() for name, size in sizes.items()},
    **{"hectare": (1e4, "length", 2), "acre": (4046.8564224, "length", 2)},
    **dict.fromkeys(("liter", "litre"), (1e-3, "length", 3)),
    **{"count": (1, "", 0), "percent": (0.01, "", 0), "%": (0.01, "", 0)},
}
_FACTOR = re.compile(r"([ */]?)(?:([A-Za-z_%]+)\^?(-?\d+)?|([\d.]+))")
_TEMPERATURE = re.compile(
    r"(?:°|º|deg(?:ree)?s?)[ _.]*([cfk])(?:elsius|entigrade|ahrenheit|elvin)?"
    r"|(c)(?:elsius|entigrade)|(f)ahrenheit|(k)(?:elvins?)?"
)
_NO_UNITS = ("", "-", "none", "unitless", "unknown", "n/a", "na")
_FREEZING_KELVIN = 273.15
_COLDEST_KELVIN = 150  # nothing at sea is colder, so smaller values are differences


class _Unit(NamedTuple):
    size: float
    powers: frozenset[tuple[str, int]]  # of length, time and so on
    scale: str = ""  # of a temperature: c, f or k


@lru_cache(maxsize=256)
def _unit(text: str) -> _Unit | None:
    """None for what is no physical unit, such as `biomass/area`."""
    if found := _TEMPERATURE.fullmatch(text.strip().lower()):
        return _Unit(1, frozenset({("temperature", 1)}), next(filter(None, found.groups())))
    # As in fish per 100 m2, where both the number and the unit divide.
    spelled = in_udunits(re.sub(r"(/| per ) ?(\d+) ?(?=[a-z])", r"/\2/", text))
    if spelled is None:
        return None
    size, powers = 1.0, Counter[str]()
    for operator, name, exponent, number in _FACTOR.findall(spelled):
        if name and name not in _UNITS:
            return None
        factor, kind, power = _UNITS[name] if name else (float(number), "", 0)
        if not factor:
            return None
        times = int(exponent or 1) * (-1 if operator == "/" else 1)
        size *= factor**times
        powers[kind] += power * times
    return _Unit(size, frozenset(pair for pair in powers.items() if pair[1]))


def units_in_heading(heading: str) -> str:
    """Those of a heading such as `sst (K)`, or else nothing."""
    found = re.search(r"[(\[]([^(\[]+)[)\]]$", heading)
    return found[1] if found else ""


def doubt_heading(heading: str, wanted: str, file: Path) -> None:
    """Warn if a heading seems to give the same kind of quantity in other units.

    It is only a hint, as the t of `catch (t)` may be tonnes or time.
    """
    hint = units_in_heading(heading)
    given, needed = _unit(hint), _unit(wanted)
    if given and needed and given.powers == needed.powers and not _same(given, needed):
        doubt(
            file,
            f"the heading '{heading}' suggests units of {hint}, but the parameter is in {wanted}, "
            f"and the values are used unchanged; beside `file`, put `units: '{hint}'` to convert "
            f"them, or else `units: '{wanted}'`",
        )


def _same(given: _Unit, needed: _Unit) -> bool:
    return given.scale == needed.scale and math.isclose(given.size, needed.size)


def converted(values: Array, units: str, wanted: str, file: Path, *, asked: bool = False) -> Array:
    """The values in the `wanted` units. Warns, and leaves them, if the two contradict each other.

    Args:
        asked: the study gave the `units`, so it is to be told if they cannot be used.
    """
    given, needed = _unit(units), _unit(wanted)
    unchanged = f"its values are in {units}, but the parameter is in {wanted or 'no stated units'}"
    remedy = f"they are used unchanged; convert them, and beside `file` put `units: '{wanted}'`"
    if given is None or needed is None:
        if asked and units != wanted:
            doubt(file, f"{unchanged}, and notake cannot convert them; remove `units`")
        elif needed and needed.powers and units.strip().lower() not in _NO_UNITS:
            doubt(file, f"{unchanged}, and notake does not know the former, so {remedy}")
        return values
    if given.powers != needed.powers:
        if units.strip() != "1":  # which files often say for want of anything better
            doubt(file, f"{unchanged}, which measures something else, so {remedy}")
        return values
    if _same(given, needed):
        return values
    if not given.scale:
        note(file, f"values are converted from {units} to {wanted}")
        return values * (given.size / needed.size)
    if given.scale == "k" and values.min() > _COLDEST_KELVIN:
        celsius = values - _FREEZING_KELVIN
    elif given.scale == "k" and needed.scale == "c" and np.abs(values).max() < _COLDEST_KELVIN:
        note(file, f"values in {units} are taken as differences, which are the same in {wanted}")
        return values
    elif asked and given.scale != "k":
        celsius = (values - 32) / 1.8 if given.scale == "f" else values
    else:
        doubt(
            file,
            f"{unchanged}, and they are used unchanged, as they could be temperatures or "
            f"differences; beside `file`, put `units: '{units}'` to convert temperatures, or "
            f"`units: '{wanted}'` to leave them",
        )
        return values
    note(file, f"values are converted from {units} to {wanted}")
    return {"c": celsius, "f": celsius * 1.8 + 32, "k": celsius + _FREEZING_KELVIN}[needed.scale]
