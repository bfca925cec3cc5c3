"""The usual figures of an ensemble: risk curves, fan charts, and the gain over no reserves."""

import xarray as xr

from notake.findings.words import words_for
from notake.plots.defaults._layout import Keys, cases, point_dims, spread, state_words, titled

_MOST_PANELS = 24
_MOST_LABELS = 6
_BANDS = ((0.05, 0.95, "90% of histories"), (0.25, 0.75, "half of them"))
_ERRORS = "Bands are two standard errors either side."
_LEAST_RISK_SHOWN = 0.05
_TITLES = {
    "risk": "The risk of collapse over time",
    "final_risk": "The risk of collapse by the end",
    "density": "The range of densities over all histories",
    "yield_and_outputs": "The range of yields and outputs over all histories",
    "gain": "What reserves add",
}

# A title, the start of some variables' names, and the selection that leaves one curve of them.
Subject = tuple[str, str, str]


def figures(dataset: xr.Dataset) -> Keys:
    if "expected_density" not in dataset:
        return {}
    densities, others = _subjects(dataset)
    found: Keys = {}
    if judged := _judged(dataset):
        views, scale = {"risk": _risk_curves(dataset, judged)}, _risk_scale(dataset, judged)
        if point_dims(dataset):
            views["final_risk"] = _final_risks(dataset, judged)
        for name, panels in views.items():
            found[name] = {"note": _ERRORS, "panels": [panel | scale for panel in panels]}
    for name, subjects in (("density", densities), ("yield_and_outputs", others)):
        if subjects:
            columns = {"columns": 3} if len(subjects) % 3 == 0 or point_dims(dataset) else {}
            found[name] = {**columns, "panels": _fans(dataset, subjects)}
    if "density_gain" in dataset:
        gains = [own for own in (*densities, *others) if own[1] != "density"]
        curves = {title: [with_errors(f"{name}_gain", at)] for title, name, at in gains}
        panels = [own | {"hlines": [0]} for own in _over_time(dataset, curves)]
        found["gain"] = {
            "note": f"Over no reserves, in the same histories. {_ERRORS}",
            "panels": panels,
        }
    return {name: {"title": _TITLES[name], **keys} for name, keys in found.items()}


def over_draws(dataset: xr.Dataset, band: str) -> Keys:
    """The chance of collapse over all the draws, with a curve for each case in one panel."""
    if "risk_mean" not in dataset or not (judged := _judged(dataset)):
        return {}
    curves: dict[str, list[Keys]] = {}
    for title, name, at in judged:
        ends = {end: f"{name}_{end}({at})" for end in ("lower", "upper")}
        curves[title] = [{"y": f"{name}_mean({at})", "bands": [ends]}]
    scale = _risk_scale(dataset, judged) | {"ylabel": "risk over all draws"}
    panels = [panel | scale for panel in _over_time(dataset.isel(sample=0), curves)]
    note = f"Bands are the {band} of the risk from draw to draw."
    return {"risk": {"title": _TITLES["risk"], "note": note, "panels": panels}}


def _risk_scale(dataset: xr.Dataset, judged: list[Subject]) -> Keys:
    """One scale for all panels, which starts at 0 even where there is no risk at all."""
    names = {own for _, name, _ in judged for own in (name, f"{name}_fished") if own in dataset}
    tops = [(dataset[name] + 2 * dataset[f"{name}_se"]).fillna(0).max().item() for name in names]
    top = min(max(*tops, _LEAST_RISK_SHOWN), 1)
    return {"ylim": (-0.03 * top, 1.03 * top)}


def with_errors(name: str, at: str = "", form: str = "{}") -> Keys:
    """A series of a lines panel, with a band of two standard errors. `form` wraps each query."""
    value, error = (form.format(f"{own}({at})" if at else own) for own in (name, f"{name}_se"))
    lower, upper = f"{value} - 2 * {error}", f"{value} + 2 * {error}"
    if name.endswith(("risk", "risk_fished")):
        lower, upper = f"maximum({lower}, 0)", f"minimum({upper}, 1)"
    return {"y": value, "bands": [{"lower": lower, "upper": upper}]}


def _labels(dataset: xr.Dataset, dim: str) -> list[str]:
    return dataset[dim].values.tolist()[:_MOST_LABELS] if dim in dataset.coords else []


def _words(dataset: xr.Dataset, dim: str, label: str) -> str:
    words = words_for(dataset[dim], label)
    return label.replace("_", " ") if words == label else words


def _subjects(dataset: xr.Dataset) -> tuple[list[Subject], list[Subject]]:
    """Densities; and yields, outputs and profits."""
    means, densities, others = dataset["density_quantile"], list[Subject](), list[Subject]()
    zones = [zone for zone in _labels(dataset, "zone") if means.sel(zone=zone).notnull().any()]
    apart = len(zones) > 1 and not means.isel(zone=0, drop=True).equals(
        means.isel(zone=1, drop=True)
    )
    for state in _labels(dataset, "state"):
        words, at = state_words(dataset, state), f"state={state!r}"
        densities.append((words, "overall_density", at))
        for zone in zones if apart and not point_dims(dataset) else []:
            densities.append((titled(words, zone), "density", f"{at}, zone={zone!r}"))
        if (
            "yield_quantile" in dataset
            and dataset["yield_quantile"].sel(state=state).fillna(0).any()
        ):
            others.append((titled(words, "yield"), "yield", at))
    others += [
        (_words(dataset, "output", name), "output", f"output={name!r}")
        for name in _labels(dataset, "output")
    ]
    others += [
        (titled(name, "profit"), "fleet_profit", f"fleet={name!r}")
        for name in _labels(dataset, "fleet")
    ]
    return densities, others


def _judged(dataset: xr.Dataset) -> list[Subject]:
    """What has a level."""
    return [
        (_words(dataset, dim, label), name, f"{dim}={label!r}")
        for name, dim in (("risk", "state"), ("output_risk", "output"))
        for label in (dataset[dim].values.tolist() if dim in dataset.coords else [])
        if dataset[f"{name}_level"].sel({dim: label}).notnull().any()
    ][:_MOST_LABELS]


def _time(dataset: xr.Dataset) -> Keys:
    return {"x": "time_value" if "time_value" in dataset else "time", "along": "time"}


def _over_time(dataset: xr.Dataset, curves: dict[str, list[Keys]]) -> list[Keys]:
    """A panel for each title, with a curve for some values of the main sweep."""
    dims = point_dims(dataset)
    some = {dim: spread(dataset, dim, 5) for dim in dims[:1]}
    return [
        _time(dataset) | {"y": series, "select": some | selection, "title": titled(title, case)}
        for selection, case in cases(dataset, dims[1:], min(4, _MOST_PANELS // len(curves)))
        for title, series in curves.items()
    ][:_MOST_PANELS]


def _risk_curves(dataset: xr.Dataset, judged: list[Subject]) -> list[Keys]:
    curves = {title: [with_errors(name, at)] for title, name, at in judged}
    for title, name, at in judged if "risk_fished" in dataset and not point_dims(dataset) else []:
        curves[title][0]["label"] = "with reserves"
        curves[title].append(with_errors(f"{name}_fished", at) | {"label": "without"})
    return _over_time(dataset, curves)


def _final_risks(dataset: xr.Dataset, judged: list[Subject]) -> list[Keys]:
    """A risk never falls, so its greatest value is its last, however long a point ran."""
    x, *rest = point_dims(dataset)
    some = {dim: spread(dataset, dim, 5) for dim in rest[:1]}
    form = "nanmax({}, 'time')" if "time_value" in dataset else "last({}, 'time')"
    return [
        {"x": x, "y": [with_errors(name, at, form)], "ylabel": "risk by the end"}
        | {"select": some | selection, "title": titled(title, case)}
        for selection, case in cases(dataset, rest[1:], min(4, _MOST_PANELS // len(judged)))
        for title, name, at in judged
    ]


def _fans(dataset: xr.Dataset, subjects: list[Subject]) -> list[Keys]:
    """Fans would hide one another, so each case has its own panel. Of further sweeps, the last
    value is shown, since the first is often that of no chance."""
    panels, dims = [], point_dims(dataset)
    shown = dataset.isel({dim: [-1] for dim in dims[1:]})
    for title, name, at in subjects:
        quantile = f"{name}_quantile({at}, quantile={{}})".format
        bands = [{"lower": quantile(a), "upper": quantile(b), "label": c} for a, b, c in _BANDS]
        series: list[Keys] = [{"y": quantile(0.5), "label": "median", "bands": bands}]
        for _, risk, own_at in _judged(dataset):
            if own_at == at and name in ("overall_density", "output"):
                level = {"y": f"{risk}_level({at})", "label": "level", "style": "dashed"}
                series.append(level)
        label = {"ylabel": title} if name == "output" else {}
        for selection, case in cases(shown, dims, 3):
            keys = {"y": series, "select": selection, "title": titled(title, case)}
            panels.append(_time(dataset) | keys | label)
    return panels[:_MOST_PANELS]
