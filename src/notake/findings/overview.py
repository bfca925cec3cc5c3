"""What a reader wants to know about a result before any figure: its answer, gaps and origin."""

from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from notake.findings.answer import Answer, write_answer
from notake.findings.words import typeset
from notake.models.catalog import built_in_names
from notake.results import Status
from notake.studies.concerns import all_warnings, failures
from notake.studies.summary import labelled_columns

_MOST_NUMBERS = 30
_MOST_FAILURES = 20
_PROVENANCE = (
    "model",
    "analysis",
    "references",
    "notake_version",
    "notake_format_version",
    "study",
)


def overview(dataset: xr.Dataset) -> dict[str, Any]:
    """As JSON data."""
    status = dataset["status"].values
    return {
        "answer": asdict(_answer(dataset)),
        "points": {flag.name: n for flag in Status if (n := int((status == flag).sum()))},
        "numbers": _key_numbers(dataset)[:_MOST_NUMBERS],
        "failures": _failures(dataset),
        "concerns": failures(dataset) + all_warnings(dataset),
        "illustrative": dataset.attrs["illustrative_parameters"].split(),
        "built_in": dataset.attrs["model"] in built_in_names(),
        "provenance": {key: str(dataset.attrs[key]) for key in _PROVENANCE},
    }


def _answer(dataset: xr.Dataset) -> Answer:
    try:
        return write_answer(dataset)
    except Exception as error:  # the figures and numbers are still worth having
        fault = f"unexpected {type(error).__name__}: {error}"
        return Answer([f"No answer could be written ({fault}); please report this."])


def _key_numbers(dataset: xr.Dataset) -> list[dict[str, Any]]:
    points = [str(dim) for dim in dataset["status"].dims]
    rows = [*points, *(d for d in dataset.attrs["summary_dimensions"].split() if d != "plan")]
    at_end = "time" in dataset.dims
    found = []
    for name, variable in dataset.data_vars.items():
        if (
            variable.dtype.kind != "f"
            or name == "residual"
            or not set(points) <= set(variable.dims)
        ):
            continue
        for heading, column in labelled_columns(dataset, str(name), rows):
            last = at_end and "time" in column.dims
            values = (column.isel(time=-1) if last else column).values
            if (known := values[~np.isnan(values)]).size:
                found.append(
                    {
                        "name": heading,
                        "meaning": variable.attrs["long_name"] + (", at the end" if last else ""),
                        "units": typeset(variable.attrs.get("units", "")),
                        "spread": [f"{v:.5g}" for v in np.sort(known)[[0, known.size // 2, -1]]],
                    }
                )
    return found


def _failures(dataset: xr.Dataset) -> list[dict[str, str]]:
    status = dataset["status"]
    return [
        {
            "where": ", ".join(
                f"{dim} = {dataset[dim].values[i]}"
                for dim, i in zip(status.dims, place, strict=True)
            ),
            "reason": str(dataset["reason"].values[tuple(place)]),
        }
        for place in np.argwhere(status.values == Status.failed)[:_MOST_FAILURES]
    ]
