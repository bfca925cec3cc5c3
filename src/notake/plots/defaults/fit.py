"""The data with the fitted bands, the residuals, and the posteriors or the profiles."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from notake.findings.words import typeset, words_for
from notake.io.atomic import replacing
from notake.plots.defaults._layout import Keys, cases, point_dims, titled

_MOST_PANELS = 12
_MOST_CASES = 4


def figures(dataset: xr.Dataset) -> Keys:
    keys = json.loads(dataset.attrs["study"])["analysis"]
    shown = list(cases(dataset, point_dims(dataset), _MOST_CASES))
    start, level = keys.get("data", {}).get("start"), f"{100 * keys.get('level', 0.9):g}%"
    shift, axis = (f" + {start}", {"xlabel": "year"}) if start else ("", {})

    def for_each(dim: str, needed: str) -> list[tuple[Keys, xr.Dataset, Keys]]:
        """The keys of a panel for each label and case, with that part of the result."""
        found = [
            ({"select": {dim: label} | case, "title": titled(label, title)}, own, case)
            for label in dataset[dim].values.tolist()
            for case, title in shown
            if needed in dataset
            and (own := dataset.sel({dim: label} | case))[needed].notnull().any()
        ]
        return found[: 2 * _MOST_PANELS if dim == "parameter" else _MOST_PANELS]

    bands = [
        {"lower": "sample_lower", "upper": "sample_upper", "label": f"{level} of samples"},
        {"lower": "fitted_lower", "upper": "fitted_upper", "label": f"{level} band of the model"},
    ]
    points = {"x": f"observed_time{shift}", "style": "points", "colour": 6}
    time = "time" if "time" in dataset.coords else "time_value"
    data = [
        {
            "x": time + shift,
            "y": [
                {"y": "fitted", "label": "fitted model", "colour": 0, "bands": bands},
                {"y": "observed / effort", "label": "samples", **points},
            ],
            "ylabel": "observed"
            + " per unit of effort" * bool((own["effort"].fillna(1) != 1).any()),
            "vlines": [start or 0] if own["observed_time"].min() < 0 else [],
            **axis,
            **panel,
        }
        for panel, own, _ in for_each("series", "observed")
    ]
    residuals = [
        {"x": points["x"], "y": [{"y": "standardized_residual", **points}], "hlines": [0]}
        | axis
        | panel
        | {"title": titled(panel["title"], _lagged(own))}
        for panel, own, _ in for_each("series", "standardized_residual")
    ]
    densities = [
        {"y": "posterior_density", "label": "posterior"},
        {"y": "prior_density", "label": "prior"},
    ]
    posteriors = [
        {"x": "bin_value", "y": densities, "ylabel": "probability density", "ylim": (0, None)}
        | _about(panel, own)
        for panel, own, _ in for_each("parameter", "posterior_density")
    ]
    profiles = [
        {"x": "profile_value", "y": "profile", "ylabel": "log likelihood, less its peak"}
        | {"ylim": (min(-2.0, 1.1 * float(own["profile"].min())), 0.1)}
        | ({"xscale": "log"} if _spans_decades(own["profile_value"]) else {})
        | _about(panel, own)
        for panel, own, _ in for_each("parameter", "profile")
    ]
    more = f"The first {_MOST_PANELS} series are shown." * (dataset.sizes["series"] > _MOST_PANELS)
    ends = f"Each curve runs between the ends of the {level} interval."
    described = {
        "fit": ("Samples and the fitted model", data, more),
        "residuals": ("Residuals", residuals, more),
        "posteriors": ("Posteriors against priors", posteriors, ""),
        "profiles": ("Profile likelihoods", profiles, ends),
    }
    return {
        stem: {"title": title, "panels": panels, "note": note}
        for stem, (title, panels, note) in described.items()
        if panels
    }


def _lagged(series: xr.Dataset) -> str:
    lagged = float(series["autocorrelation"])
    return "" if np.isnan(lagged) else f"autocorrelation {lagged:.2f}"


def _spans_decades(values: xr.DataArray) -> bool:
    return bool(0 < 30 * values.min() < values.max())


def _about(panel: Keys, parameter: xr.Dataset) -> Keys:
    name, units, verdict = (
        parameter[n].item() for n in ("parameter", "parameter_units", "verdict")
    )
    words = words_for(parameter["parameter"], name)
    return panel | {
        "xlabel": words + f" ({typeset(units)})" * (units not in ("", "1")),
        "title": titled(panel["title"], verdict * (verdict != "estimated")),
    }


def export(dataset: xr.Dataset, folder: Path) -> None:
    """posterior.nc, laid out as ArviZ reads it: a variable for each parameter, in a group."""
    path = folder / "posterior.nc"
    path.unlink(missing_ok=True)
    if "posterior" in dataset:
        draws = dataset["posterior"].transpose("chain", "draw", ...).to_dataset("parameter")
        with replacing(path) as partial:
            draws.drop_attrs().drop_encoding().to_netcdf(partial, group="posterior")
