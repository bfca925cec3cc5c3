"""The usual figures of a design: maps of the plan, and its trade-offs."""

import xarray as xr

from notake.plots.defaults._design_files import export
from notake.plots.defaults._layout import Keys, against_sweep, cases, point_dims, titled

__all__ = ["export", "figures"]

_MOST_PANELS = 6
_MOST_FEATURES = 60  # more are in targets.csv alone
_TITLES = {
    "chosen": "Where to protect",
    "trade_off": "What conservation costs in catch",
    "compactness": "What a shorter boundary costs",
    "targets": "How far each target is met",
    "marginal_value": "What protecting each place is worth",
}


def figures(dataset: xr.Dataset) -> Keys:
    if "chosen" not in dataset:
        return {}
    dims, note = point_dims(dataset), _note(dataset)
    views = {
        "chosen": _maps(dataset),
        "trade_off": _trade_off(dataset),
        "compactness": _compactness(dataset),
        "targets": _targets(dataset),
        "marginal_value": _marginal_values(dataset),
    }
    found: Keys = {
        name: {
            "title": _TITLES[name],
            "note": note,
            "panels": [
                view | {"select": view.get("select", {}) | s, "title": titled(view["title"], t)}
                for s, t in cases(dataset, dims, _MOST_PANELS // len(own))
                for view in own
            ],
        }
        for name, own in views.items()
        if own
    }
    if "targets" in found:
        found["targets"]["panel_size"] = (4, 1.2 + 0.18 * dataset.sizes["feature"])
    if dims:
        panels = against_sweep(dataset, {"": "objective"})
        if dataset["objective"].min() > 0:  # so that heights can be compared
            panels = [panel | {"ylim": (0, None)} for panel in panels]
        found["objective"] = {"title": "What each design achieves", "note": note, "panels": panels}
    return found


def _known(dataset: xr.Dataset, name: str) -> bool:
    return name in dataset and bool(dataset[name].notnull().any())


def _note(dataset: xr.Dataset) -> str:
    note = "The chosen plan is proven optimal."
    if unproven := int((dataset["proven_optimal"] == 0).sum()):
        designs = int(dataset["objective"].count())
        note = (
            "Not proven optimal" + f": {unproven} of {designs} designs" * (unproven < designs) + "."
        )
        if "gap" in dataset:
            note += f" The least cost may be up to {100 * dataset['gap'].max().item():.2g}% lower."
    if dataset["objective"].isnull().any():
        note += " Where there is no value, summary.csv gives the reason."
    return note


def _maps(dataset: xr.Dataset) -> list[Keys]:
    best: Keys = {"type": "map", "z": "protected", "outline": "chosen", "outline_label": "chosen"}
    if "selection_frequency" in dataset:
        best |= {"z": "selection_frequency", "zlabel": "selection frequency", "zlim": (0, 1)}
    if not _known(dataset, "knee_option") or point_dims(dataset):
        return [best | {"title": ""}]
    knee = {"z": "nanmean(curve_chosen, 'option')", "zlabel": "share of the curve's plans"}
    return [
        best | {"title": "best plan"},
        best | knee | {"outline": "knee_chosen", "title": "plan at the knee"},
    ]


def _curve(x: str, y: str, label: str, marked: dict[str, tuple[str, str]]) -> Keys:
    """A line through its plans, and other plans, by their x and y, as labelled points."""
    series: list[Keys] = [
        {"x": x, "y": y, "label": label},
        {"x": x, "y": y, "label": "", "colour": 0, "style": "points"},
    ]
    for colour, (name, (own_x, own_y)) in enumerate(marked.items(), start=1):
        series.append({"x": own_x, "y": own_y, "label": name, "colour": colour, "style": "points"})
    return {"x": x, "y": series, "title": ""}


def _trade_off(dataset: xr.Dataset) -> list[Keys]:
    if not dataset.sizes.get("option"):
        return []
    marked = {"chosen plan": ("chosen_conservation", "chosen_yield")}
    if _known(dataset, "knee_option"):
        marked["knee"] = ("knee_conservation", "knee_yield")
    return [_curve("curve_conservation", "curve_yield", "trade-off curve", marked)]


def _compactness(dataset: xr.Dataset) -> list[Keys]:
    if not dataset.sizes.get("compactness"):
        return []
    marked = {"chosen plan": ("boundary", "cost" if "bound" in dataset else "objective")}
    return [_curve("compact_boundary", "compact_objective", "best for its boundary", marked)]


def _targets(dataset: xr.Dataset) -> list[Keys]:
    if "held" not in dataset or not (dataset["target"] > 0).any():
        return []
    if dataset.sizes["feature"] > _MOST_FEATURES:
        return []
    bars = [{"value": "held / where(target > 0, target, nan)"}]
    view = {"type": "ranked", "bars": bars, "most": _MOST_FEATURES, "vlines": [1]}
    return [view | {"xlabel": "amount held ÷ target", "title": ""}]


def _marginal_values(dataset: xr.Dataset) -> list[Keys]:
    if not _known(dataset, "marginal_value"):
        return []
    names = dataset["case"].values.tolist()[:_MOST_PANELS]
    view = {"type": "map", "z": "marginal_value", "zscale": "diverging", "outline": "chosen"}
    view |= {"zlabel": "marginal value of protection", "outline_label": "chosen"}
    return [view | {"select": {"case": name}, "title": name * (len(names) > 1)} for name in names]
