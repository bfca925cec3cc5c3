"""Words for the thresholds and measures that are Monte Carlo estimates."""

import json

import xarray as xr

from notake.findings.phrases import amount, number, percent


def standard_error(point: xr.Dataset) -> str:
    """What follows a threshold, if it has a standard error."""
    if "threshold_se" not in point or not point["threshold_se"] > 0:
        return ""
    return f" (standard error {_error(point)})"


def _error(result: xr.Dataset) -> str:
    return amount(
        result["threshold"], float(number(result["threshold_se"].max(), 2).replace(",", ""))
    )


def acceptable_risk(result: xr.Dataset) -> str:
    """The study's limit on risk as a clause, or nothing if it has none."""
    study = json.loads(result.attrs["study"])
    if not (risk := study["analysis"].get("risk")):
        return ""
    changes = json.dumps([study.get(key) for key in ("scenarios", "sweep", "table")])
    years = "" if "years" in changes else f" within {number(risk.get('years', 100))} years"
    counted = f", counting from year {number(risk['risk_from'])}" if risk.get("risk_from") else ""
    if "risk_from" in changes:
        counted = ", counting from `risk_from`"
    limit = (
        "its limit" if "max_risk" in changes else percent(study["analysis"].get("max_risk", 0.05))
    )
    return f"the risk of collapse{years} is at most {limit}{counted}"


def caveats(result: xr.Dataset) -> list[str]:
    if "threshold_se" not in result:
        return []
    found = (
        [] if acceptable_risk(result) else ["Growth is the long-run mean over good and bad years."]
    )
    if result["status"].size > 1 and (result["threshold_se"] > 0).any():
        found.append(f"The standard errors of the thresholds are at most {_error(result)}.")
    return found


def risk_caveats(result: xr.Dataset) -> list[str]:
    """For plans that are judged by risk."""
    if "risk_se" not in result:
        return []
    return [
        f"Risks have standard errors of up to {number(result['risk_se'].max(), 2)}, and every plan "
        "met the same random histories. The other measures are those without chance."
    ]
