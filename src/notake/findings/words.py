"""Words and typeset units for the labels of results, as their attributes give them."""

import json
import re

import xarray as xr

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def superscript(power: object) -> str:
    return str(power).translate(_SUPERSCRIPTS)


def typeset(units: str) -> str:
    """`g/m^2` as g/m², and `1/yr` as yr⁻¹. The result is plain text, with no markup."""

    def inverted(found: re.Match[str]) -> str:
        factors = re.findall(r"/(\w+)(?:\^(\d+))?", found[0])
        return " ".join(unit + superscript(-int(power or 1)) for unit, power in factors)

    units = re.sub(r"(?<![\w.^/])1(/[^\W\d]\w*(\^\d+)?)+(?![\w.^])", inverted, units)
    return re.sub(r"(?:\^|\*\*)(-?\d+)(?![\d.])", lambda found: superscript(found[1]), units)


def words_for(coord: xr.DataArray, label: object) -> str:
    """The words for one label of a coordinate, such as "spiny lobsters" for the state `L`."""
    return str(json.loads(coord.attrs.get("labels", "{}")).get(str(label), label))


def value_label(coord: xr.DataArray) -> str:
    """How a legend or title names one value of a dimension."""
    value = coord.item()
    if isinstance(value, str):
        return words_for(coord, value)
    units = coord.attrs.get("units", "1")
    figures = f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    return f"{coord.attrs.get('long_name', coord.name)} = {figures}" + (
        "" if units in ("", "1") else f" {typeset(units)}"
    )


def units_of_state(units: str, states: xr.DataArray, state: str) -> str:
    """Where `units` lists every state's, as in `(u: kg; v: fish)/yr`, those of one state."""
    by_state = json.loads(states.attrs.get("state_units", "{}"))
    if len(by_state) < 2:
        return units
    state = state.partition("[")[0]  # a class has the units of its state
    listed = "; ".join(f"{name}: {own or 'not stated'}" for name, own in by_state.items())
    if listed in units and not by_state[state]:
        return ""
    return units.replace(f"({listed})", listed).replace(listed, by_state[state])
