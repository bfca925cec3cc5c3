"""The median and an interval of each result, over draws from a fit.

Leaving out the draws that have no value would make an interval too narrow. So each end is taken
as if they all lay beyond it, unless the analysis or `sample.censor` says where they lie. A median
is unknown if they are enough to leave an end so, and where they lie would change it.
"""

import warnings

import numpy as np
import xarray as xr

from notake.results import Status
from notake.studies.sensitivity import stand_ins
from notake.studies.study import Study

_DIAGNOSTICS = ("residual", "protected")
# Beside `threshold`, the results of least_protection that lack a value if no reserve is enough.
_PROTECTIONS = ("threshold_alone", "species_threshold", "species_threshold_alone")
WAITS = ("recovery_time", "years_to_detect", "years_to_detect_by_samples")  # none: not yet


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
    beyond = dict.fromkeys(WAITS, np.inf)
    if _searches_up_from_zero(study):
        beyond |= dict.fromkeys(_PROTECTIONS, replaced.setdefault("threshold", np.inf))
    answered = dataset["status"].isin([Status.solved, Status.no_threshold_in_range])
    found, interval = {}, f"end of the {100 * sample.level:g}% interval"
    for name in names:
        values = dataset[name]
        if name in replaced:
            values = values.where(values.notnull() | ~censorable, replaced[name])
        elif name in beyond:
            applies = answered & values.notnull().any("sample")
            values = values.where(values.notnull() | ~applies, beyond[name])
        ordered = values.variable.transpose(..., "sample")
        data, missing = ordered.values, np.isnan(ordered.values)
        least, most = np.where(missing, -np.inf, data), np.where(missing, np.inf, data)
        lower = np.quantile(least, tail, axis=-1, method="lower")
        upper = np.quantile(most, 1 - tail, axis=-1, method="higher")
        with warnings.catch_warnings(action="ignore"):  # about results that have no value at all
            median = np.nanquantile(data, 0.5, axis=-1, method="nearest")
        unknown = missing.mean(axis=-1) >= tail
        if unknown.any():
            low, high = np.quantile([least, most], 0.5, axis=-1, method="nearest")
            median = np.where(unknown, np.where(low == high, low, np.nan), median)
        ends = {
            "mean": ("mean", data.mean(axis=-1)),
            "median": ("median", median),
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
