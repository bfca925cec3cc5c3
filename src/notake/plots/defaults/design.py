import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from notake.io.atomic import write_text
from notake.io.spreadsheets import write_csv
from notake.plots.defaults._layout import Keys, against_sweep, cases, point_dims

_SITE_COLUMNS = {
    **{name: name for name in ("longitude", "latitude", "x", "y", "chosen", "protected", "locked")},
    "area": "site_area",
    "cost": "site_cost",
}
_CURVE_COLUMNS = {
    "conservation": "curve_conservation",
    "relative_yield": "curve_yield",
    "spent": "curve_spent",
}


def figures(dataset: xr.Dataset) -> Keys:
    if "chosen" not in dataset:
        return {}
    dims = point_dims(dataset)
    proven = not (dataset["proven_optimal"] == 0).any()
    note = "Every plan within the budget was tried." if proven else "Not proven optimal."
    if dataset["objective"].isnull().any():
        note += " Where there is no value, summary.csv gives the reason."
    curve = [
        {"x": "curve_conservation", "y": "curve_yield", "label": "trade-off curve"},
        {"x": "curve_conservation", "y": "curve_yield", "label": "", "colour": 0}
        | {"style": "points"},
        {"x": "chosen_conservation", "y": "chosen_yield", "label": "chosen plan", "colour": 1}
        | {"style": "points"},
    ]
    chosen = {"type": "map", "z": "protected", "outline": "chosen", "outline_label": "chosen"}
    views: dict[str, Keys] = {"chosen": chosen}
    if dataset.sizes["option"]:
        often = "nanmean(curve_chosen, 'option')"
        chosen |= {"z": often, "zlabel": "share of the curve's plans with the site"}
        views["trade_off"] = {"x": "curve_conservation", "y": curve}
    found: Keys = {
        name: {
            "note": note,
            "panels": [view | {"select": s, "title": t} for s, t in cases(dataset, dims, 6)],
        }
        for name, view in views.items()
    }
    if dims:
        found["objective"] = {"note": note, "panels": against_sweep(dataset, {"": "objective"})}
    return found


def export(dataset: xr.Dataset, folder: Path) -> None:
    """Write sites.csv, trade_off.csv and, if sites have a place on the globe, chosen.geojson."""
    for name in ("sites.csv", "trade_off.csv", "chosen.geojson"):
        (folder / name).unlink(missing_ok=True)
    if "chosen" not in dataset or "sensitivity_method" in dataset.attrs:
        return
    sites, curve = [], []
    for keys, point in _solved_points(dataset):
        verdict = {"optimality": point["optimality"].item()}
        columns = {heading: point[name] for heading, name in _SITE_COLUMNS.items() if name in point}
        for option in point["option"].values.tolist():
            columns[f"option_{option}"] = point["curve_chosen"].sel(option=option)
        sites += [keys | row | verdict for row in _rows(point["site"], columns)]
        columns = {heading: point[name] for heading, name in _CURVE_COLUMNS.items()}
        rows = _rows(point["option"], columns)
        curve += [keys | row | verdict for row in rows if not math.isnan(row["spent"])]
    for name, rows in (("sites.csv", sites), ("trade_off.csv", curve)):
        if rows:
            write_csv(folder / name, list(rows[0]), (row.values() for row in rows))
    if "longitude" in dataset:
        features = [_feature(row) for row in sites if row["chosen"] == 1]
        collection = {"type": "FeatureCollection", "features": features}
        write_text(folder / "chosen.geojson", json.dumps(collection, allow_nan=False))


def _solved_points(dataset: xr.Dataset) -> Iterator[tuple[Keys, xr.Dataset]]:
    dims = [str(dim) for dim in dataset["status"].dims]
    for place in np.ndindex(dataset["status"].shape):
        point = dataset.isel(dict(zip(dims, place, strict=True)))
        if point["objective"].notnull():
            yield {dim: point[dim].item() for dim in dims}, point


def _rows(labels: xr.DataArray, columns: dict[str, xr.DataArray]) -> list[Keys]:
    lists = {str(labels.name): labels.values.tolist()}
    lists |= {heading: column.values.tolist() for heading, column in columns.items()}
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _feature(row: Keys) -> Keys:
    def known(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    east = row["longitude"] - 360 * (row["longitude"] > 180)
    point = {"type": "Point", "coordinates": [east, row["latitude"]]}
    return {
        "type": "Feature",
        "geometry": point if math.isfinite(east + row["latitude"]) else None,
        "properties": {key: known(value) for key, value in row.items()},
    }
