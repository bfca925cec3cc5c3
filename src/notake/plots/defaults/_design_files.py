"""A design as tables, as points for a GIS, and in the form of Marxan's output."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from notake.io.atomic import write_text
from notake.io.marxan_solutions import write_marxan_table
from notake.io.spreadsheets import write_csv
from notake.plots.defaults._layout import Keys

_SITE_COLUMNS = {
    **{name: name for name in ("longitude", "latitude", "x", "y", "chosen", "protected", "locked")},
    "area": "site_area",
    "cost": "site_cost",
    "selection_frequency": "selection_frequency",
    "knee": "knee_chosen",
}
# For each file, the dimension of its rows, and the variable under each heading.
_TABLES = {
    "trade_off.csv": (
        "option",
        {
            "conservation": "curve_conservation",
            "relative_yield": "curve_yield",
            "spent": "curve_spent",
            "knee": "at_knee",
        },
    ),
    "compactness.csv": (
        "compactness",
        {
            "boundary": "compact_boundary",
            "objective": "compact_objective",
            "boundary_weight": "compact_weight",
        },
    ),
    "targets.csv": ("feature", {name: name for name in ("target", "held", "shortfall")}),
}


def export(dataset: xr.Dataset, folder: Path) -> None:
    """Write the files that docs/analyses/design.md lists, and remove those of an earlier run."""
    named = (folder / name for name in ("sites.csv", "chosen.geojson", *_TABLES))
    for path in (*named, *folder.glob("marxan_best*.csv"), *folder.glob("marxan_ssoln*.csv")):
        path.unlink(missing_ok=True)
    if "chosen" not in dataset or "sensitivity_method" in dataset.attrs:
        return
    tables: dict[str, list[Keys]] = {name: [] for name in ("sites.csv", *_TABLES)}
    for number, keys, point in _solved_points(dataset):
        verdict = {"optimality": point["optimality"].item()}
        if "knee_option" in point:
            point = point.assign(at_knee=1 * (point["option"] == point["knee_option"]))
        for name, (dim, headings) in _TABLES.items():
            if dim in point.dims:
                first = next(iter(headings))
                rows = [r for r in _rows(point, dim, headings) if not math.isnan(r[first])]
                tables[name] += [keys | row | (verdict if dim == "option" else {}) for row in rows]
        if "site" in point.dims:
            tables["sites.csv"] += [keys | row | verdict for row in _site_rows(point)]
            if "feature" in point.dims and point["site"].dtype.kind == "i":
                _write_marxan(point, folder, f"_{number}" * bool(keys))
    for name, rows in tables.items():
        if rows:
            write_csv(folder / name, list(rows[0]), (row.values() for row in rows))
    if "longitude" in dataset:
        features = [_feature(row) for row in tables["sites.csv"] if row["chosen"] == 1]
        collection = {"type": "FeatureCollection", "features": features}
        write_text(folder / "chosen.geojson", json.dumps(collection, allow_nan=False))


def _solved_points(dataset: xr.Dataset) -> Iterator[tuple[int, Keys, xr.Dataset]]:
    """With its row in summary.csv, counted from 1, and its labels."""
    dims = [str(dim) for dim in dataset["status"].dims]
    for number, place in enumerate(np.ndindex(dataset["status"].shape), start=1):
        point = dataset.isel(dict(zip(dims, place, strict=True)))
        if point["objective"].notnull():
            yield number, {dim: point[dim].item() for dim in dims}, point


def _site_rows(point: xr.Dataset) -> list[Keys]:
    plans = {
        f"{dim}_{label}": point[name].sel({dim: label}, drop=True)
        for dim, name in (("option", "curve_chosen"), ("compactness", "compact_chosen"))
        if name in point
        for label in point[dim].values.tolist()
    }
    return _rows(point.assign(plans), "site", _SITE_COLUMNS | {name: name for name in plans})


def _rows(point: xr.Dataset, dim: str, headings: dict[str, str]) -> list[Keys]:
    names = {dim: dim} | {heading: name for heading, name in headings.items() if name in point}
    columns = (point[name].values.tolist() for name in names.values())
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _write_marxan(point: xr.Dataset, folder: Path, suffix: str) -> None:
    """As in Marxan's own files, the reserves that already exist are part of every solution."""
    point = point.isel(site=point["chosen"].notnull())
    whole = point["protected"] == 1
    often = point["selection_frequency"].where(~whole | (point["chosen"] == 1), 1)
    for name, heading, values in (
        ("best", "solution", whole),
        ("ssoln", "number", (often * point["good_plans"]).round()),
    ):
        rows = zip(point["site"].values.tolist(), values.values.astype(int).tolist(), strict=True)
        write_marxan_table(folder / f"marxan_{name}{suffix}.csv", ["planning_unit", heading], rows)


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
