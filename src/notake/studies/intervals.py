"""The median and an interval of each result, over draws from a fit.

Leaving out the draws that have no value would make an interval too narrow. So each end is taken
as if they all lay beyond it, unless the analysis or `sample.censor` says where they lie.
"""

import warnings

import numpy as np
import xarray as xr

from notake.results import Status
from notake.studies.sensitivity import stand_ins
from notake.studies.study import Study

_DIAGNOSTICS = ("residual", "protected")


def add_intervals(dataset: xr.Dataset, study: Study, most_values: float) -> xr.Dataset:
    """Adds `NAME_mean`, `_median`, `_lower` and `_upper` to results of up to `most_values` a point.

    An end is NaN if too many draws lack a value, and infinite if it is beyond the range searched.
    """
    sample = study.file.sample
    assert sample is not None
    names = [
        str(name)
        for name, own in dataset.data_vars.items()
        if own.dtype.kind == "f" and own.size <= most_values * study.size
        if name not in _DIAGNOSTICS
    ]
    replaced, tail = stand_ins(study, sample, names), (1 - sample.level) / 2
    censorable = dataset["status"].isin([Status[name] for name in sample.censor_statuses])
    if "threshold" in names and "threshold" not in replaced and _searches_up_from_zero(study):
        replaced["threshold"] = np.inf
    found, interval = {}, f"end of the {100 * sample.level:g}% interval"
    for name in names:
        values = dataset[name]
        if name in replaced:
            values = values.where(values.notnull() | ~censorable, replaced[name])
        ordered = values.variable.transpose(..., "sample")
        data, missing = ordered.values, np.isnan(ordered.values)
        lower = np.quantile(np.where(missing, -np.inf, data), tail, axis=-1, method="lower")
        upper = np.quantile(np.where(missing, np.inf, data), 1 - tail, axis=-1, method="higher")
        with warnings.catch_warnings(action="ignore"):  # about results that have no value at all
            median = np.nanquantile(data, 0.5, axis=-1, method="nearest")
        unknown = missing.mean(axis=-1) >= tail
        ends = {
            "mean": ("mean", data.mean(axis=-1)),
            "median": ("median", np.where(missing.mean(axis=-1) < 0.5, median, np.nan)),
            "lower": (f"lower {interval}", np.where(unknown & np.isinf(lower), np.nan, lower)),
            "upper": (f"upper {interval}", np.where(unknown & np.isinf(upper), np.nan, upper)),
        }
        attributes = dataset[name].attrs
        for suffix, (words, own) in ends.items():
            described = attributes | {"long_name": f"{attributes['long_name']}, {words}"}
            found[f"{name}_{suffix}"] = ordered.dims[:-1], own, described
    taken = {name.rpartition("_")[0] for name in found if name in dataset.variables}
    dataset = dataset.assign({n: v for n, v in found.items() if n.rpartition("_")[0] not in taken})
    return dataset.assign_attrs(interval_results=" ".join(n for n in names if n not in taken))


def _searches_up_from_zero(study: Study) -> bool:
    """Then a draw without a least protection needs more than the whole range."""
    analyses = [group.analysis.model_dump() for group in study.groups]
    return all(own["type"] == "least_protection" and own["between"][0] == 0 for own in analyses)
