"""What a sampled study adds: which parameters its results depend on most."""

import numpy as np
import xarray as xr

from notake.findings.phrases import asked_about, joined, name_of, number, percent
from notake.findings.words import words_for

_MOST_RESULTS = _MOST_PARAMETERS = 3
_DIAGNOSTICS = ("leading_eigenvalue", "sign_above")


def causes(result: xr.Dataset) -> list[str]:
    """A sentence for each of the first few results that vary and have indices."""
    sobol = result.attrs["sensitivity_method"] == "sobol"
    names = [n for n in result.attrs["sensitivity_results"].split() if n not in _DIAGNOSTICS]
    found = []
    for name in sorted(names, key=lambda name: name not in asked_about(result)):
        indices = result[f"{name}_{'ST' if sobol else 'mu_star'}"]
        if not (indices > 0).any():
            continue
        others = [dim for dim in indices.dims if dim != "parameter"]
        # Morris effects have units, so each state and case counts by its share of its own.
        weights = indices if sobol or not others else indices / indices.sum("parameter")
        weights = weights.where(indices.sum("parameter") > 0).mean(others)
        top = np.argsort(-weights.values, kind="stable")[:_MOST_PARAMETERS]
        top = top[weights.values[top] > 0.01 * float(weights.max())]
        shown = percent if sobol else number
        each = [
            words_for(result["parameter"], result["parameter"].values[k])
            + ("" if others else f" ({shown(weights[k])})")
            for k in top
        ]
        basis = "total share of variance" if sobol else "mean absolute effect"
        found.append(f"By {basis}, {name_of(result[name])} depends most on {joined(each)}.")
    return found[:_MOST_RESULTS]


def caveats(result: xr.Dataset) -> list[str]:
    """Say where stand-in values or wide intervals make sensitivity indices doubtful."""
    found = []
    for name in result.attrs["sensitivity_results"].split():
        indices = result.get(f"{name}_ST", result.get(f"{name}_mu_star"))
        assert indices is not None
        if indices.attrs["treatment"] != "none" and result[f"{name}_missing"].any():
            treatment = indices.attrs["treatment"].replace("_", " ")
            found.append(f"For the indices of {name_of(result[name])}, {treatment}.")
        # An interval as wide as half the largest index leaves the ranking in doubt.
        if (result[f"{indices.name}_conf"] > 0.5 * indices.max("parameter")).any():
            found.append("The indices have wide intervals; raise `n` before trusting their order.")
    return list(dict.fromkeys(found))
