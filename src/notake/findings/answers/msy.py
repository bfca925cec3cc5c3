"""The greatest yield that can be sustained, and whether more reserve would raise it."""

import numpy as np
import xarray as xr

from notake.findings.answers import _fleets
from notake.findings.phrases import amount, extremes, how_often, statements

_FURTHER = ("optimal_fraction", "optimal_yield", "optimal_F", "F_collapse")
_ROUNDING = 1e-9


def _best_rate(result: xr.Dataset) -> list[str]:
    return [name for name in map(str, result.data_vars) if name.endswith("_msy")][:1]


def describe(point: xr.Dataset) -> list[str]:
    lead = f"The maximum sustainable yield is {amount(point['msy'])}"
    for name in _best_rate(point):
        endless = np.isinf(point[name])
        lead += (
            ", by catching every fish outside reserves"
            if endless
            else f", with fishing at {amount(point[name])}"
        )
    lead += "."
    if "msy_gain" in point and (gain := point["msy_gain"]).notnull():
        changes = abs(gain) > _ROUNDING * point["msy"]
        effect = ("raise" if gain > 0 else "lower") if changes else "not change"
        lead += f" More reserve would {effect} it."
    return [lead, *statements(point, _FURTHER), *_fleets.long_run(point)]


def summarize(result: xr.Dataset) -> list[str]:
    lead = f"The maximum sustainable yield {extremes(result['msy'])}."
    if "msy_gain" in result:
        gains = result["msy_gain"] > _ROUNDING * result["msy"]
        lead += f" More reserve would raise it {how_often(gains)}."
    return [lead, *statements(result, [*_best_rate(result), *_FURTHER[:2]])]
