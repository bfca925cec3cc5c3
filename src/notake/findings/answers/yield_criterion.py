"""Whether a reserve raises the yield of a fishery that keeps its recruitment constant."""

import xarray as xr

from notake.findings.phrases import amount, how_often, statements

_ROUNDING = 1e-9  # for fish that never age, the criterion's two terms cancel but for this


def describe(point: xr.Dataset) -> list[str]:
    criterion = point["criterion"]
    effect = (
        "raises"
        if criterion > _ROUNDING
        else "lowers"
        if criterion < -_ROUNDING
        else "does not change"
    )
    lead = f"At constant recruitment, more reserve {effect} the yield"
    return [
        f"{lead}: the criterion is {amount(criterion)}, and above 0 means a gain.",
        *statements(point, ["relative_lep", "ypr"]),
    ]


def summarize(result: xr.Dataset) -> list[str]:
    gains, losses = result["criterion"] > _ROUNDING, result["criterion"] < -_ROUNDING
    lead = f"At constant recruitment, more reserve raises the yield {how_often(gains)}"
    return [
        f"{lead}, and lowers it {how_often(losses)}.",
        *statements(result, ["criterion", "relative_lep"]),
    ]
