"""Sensitivity indices of a sampled study's results.

Dropping or zero-filling samples biases the indices. So a result that lacks a value at any sample
gets NaN indices, unless the study says what should stand in for it.
"""

import math
import warnings
from typing import Any

import numpy as np
import xarray as xr

from notake.errors import InputError, listing, suggest
from notake.results import Array, Status
from notake.studies.sampling import Sample
from notake.studies.study import Study

INDICES = {
    "sobol": {
        "S1": "first-order Sobol index",
        "S1_conf": "half-width of the 95% interval of the first-order Sobol index",
        "ST": "total Sobol index",
        "ST_conf": "half-width of the 95% interval of the total Sobol index",
    },
    "morris": {
        "mu": "mean elementary effect",
        "mu_star": "mean absolute elementary effect",
        "mu_star_conf": "half-width of the 95% interval of the mean absolute elementary effect",
        "sigma": "standard deviation of the elementary effects",
    },
}
# Results over a few labels, such as zones and states, count as that many scalars.
_MOST_LABELS = 40
_DIAGNOSTICS = ("status", "residual", "protected")


def add_indices(dataset: xr.Dataset, study: Study) -> xr.Dataset:
    """The dataset with `NAME_INDEX(..., parameter)` for each result that is a single number, and
    counts of the samples by status."""
    sample = study.file.sample
    assert sample is not None
    problem = sample.problem(study.model)
    inputs = np.column_stack(list(study.axes[-1].numbers.values()))
    dataset = dataset.assign_coords(
        parameter=("parameter", problem["names"], {"long_name": "parameter"})
    )
    names = _scalar_results(dataset)
    replaced = stand_ins(study, sample, names)
    censorable = dataset["status"].isin([Status[name] for name in sample.censor_statuses])
    incomplete = []
    for name in names:
        values = dataset[name]
        missing = ~(abs(values) < np.inf)
        treatment = "none"
        if name in replaced:
            values = values.where(~(missing & censorable), replaced[name])
            ends = listing(f"{value:.12g}" for value in np.unique(replaced[name]))
            treatment = f"samples with status {' or '.join(sample.censor_statuses)} count as {ends}"
        known = abs(values) < np.inf
        if (~known.all("sample") & known.any("sample")).any():
            incomplete.append(name)
        ordered = values.transpose(..., "sample")
        rows = [
            _indices(sample, problem, inputs, y) for y in ordered.values.reshape(-1, len(inputs))
        ]
        for index, meaning in INDICES[sample.method].items():
            dataset[f"{name}_{index}"] = (
                (*ordered.dims[:-1], "parameter"),
                np.array([row[index] for row in rows]).reshape(*ordered.shape[:-1], -1),
                {
                    "long_name": f"{meaning} of {name}",
                    "units": "1" if sample.method == "sobol" else values.attrs.get("units", ""),
                    "treatment": treatment,
                },
            )
        attributes = {"long_name": f"samples without a value of {name}", "units": "1"}
        dataset[f"{name}_missing"] = missing.sum("sample").assign_attrs(attributes)
    for status in Status:
        count = (dataset["status"] == status).sum("sample", keep_attrs=False)
        attributes = {"long_name": f"samples with status {status.name}", "units": "1"}
        dataset[f"samples_{status.name}"] = count.assign_attrs(attributes)
    dataset.attrs |= {"sensitivity_method": sample.method, "sensitivity_results": " ".join(names)}
    if incomplete:
        dataset.attrs["sensitivity_warnings"] = (
            f"some samples have no value of {listing(incomplete)}, so those indices are NaN; "
            "change the ranges, or say what stands in for them with sample.censor"
        )
    return dataset


def _scalar_results(dataset: xr.Dataset) -> list[str]:
    """The results that get indices: numbers, alone or over a few labels."""
    names = []
    for name, variable in dataset.data_vars.items():
        own = [dim for dim in variable.dims if dim not in dataset["status"].dims]
        few = math.prod(dataset.sizes[dim] for dim in own) <= _MOST_LABELS
        labelled = all(dataset[dim].dtype.kind in "UO" for dim in own)
        if few and labelled and variable.dtype.kind == "f" and name not in _DIAGNOSTICS:
            names.append(str(name))
    return names


def stand_ins(study: Study, sample: Sample, names: list[str]) -> dict[str, Any]:
    """By result, the value that `sample.censor` gives to samples without one."""
    if isinstance(sample.censor, str):
        ends = np.empty(study.size)
        for group in study.groups:
            ends[group.points] = group.analysis.model_dump()["between"][sample.censor == "upper"]
        return {
            "threshold": xr.DataArray(ends.reshape(study.shape), dims=[a.name for a in study.axes])
        }
    for name in sample.censor or {}:
        if names and name not in names:
            message = f"is not a scalar result; {suggest(name, names)}"
            raise InputError(message, key=f"sample.censor.{name}", file=study.origin)
    return dict(sample.censor or {})


def _indices(
    sample: Sample, problem: dict[str, Any], inputs: Array, outputs: Array
) -> dict[str, Array]:
    """Each index, shape (parameters,), from `inputs` (samples, parameters) and `outputs`
    (samples,). They are 0 if the outputs differ only by rounding."""
    if not np.isfinite(outputs).all():
        return dict.fromkeys(INDICES[sample.method], np.full(problem["num_vars"], np.nan))
    if np.ptp(outputs) <= 1e-12 * np.abs(outputs).max():
        return dict.fromkeys(INDICES[sample.method], np.zeros(problem["num_vars"]))
    from SALib.analyze import morris, sobol

    seed = sample.seed + 1  # SALib takes 0 to mean unseeded
    with warnings.catch_warnings(action="ignore"):
        if sample.method == "sobol":
            found = sobol.analyze(problem, outputs, calc_second_order=False, seed=seed)
        else:
            found = morris.analyze(problem, inputs, outputs, num_levels=sample.levels, seed=seed)
    return {index: np.asarray(found[index], dtype=float) for index in INDICES[sample.method]}
