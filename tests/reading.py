"""Helpers for tests of the readers: write small files, and read them as a study would."""

import json
from pathlib import Path

import numpy as np
import pytest

from notake.studies.study import Study

FLOW = np.array([[0.3, 0.2, 0], [0.05, 0.1, 0.2], [0.01, 0, 0.2]])  # rows are sources
AREA = [50, 5, 1]


def square(labels="ABC", corner="", flow=FLOW, mark=","):
    rows = [
        [corner, *labels],
        *([a, *(f"{v:g}" for v in row)] for a, row in zip(labels, flow, strict=True)),
    ]
    return "".join(mark.join(row) + "\n" for row in rows)


def edges(labels="ABC", form="{a},{b},{p}"):
    links = enumerate(zip(*np.nonzero(FLOW), strict=True), start=1)
    return "".join(
        form.format(n=n, a=labels[i], b=labels[j], p=FLOW[i, j]) + "\n" for n, (i, j) in links
    )


def write(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return str(folder / name)


def study(seascape, reserves=None, **keys):
    model = {"model": "dispersal_per_recruit", "analysis": {"type": "steady_state"}}
    parameters = {"lep_fished": 0.25, **keys.pop("parameters", {})}
    return Study(
        model | {"parameters": parameters, "seascape": seascape, "reserves": reserves or {}} | keys
    )


def read(seascape, reserves=None, **keys):
    """The built seascape, and the warnings about its files."""
    loaded = study(seascape, reserves, **keys)
    warnings = [text for text in loaded.check() if "too coarse" not in text]
    return loaded.groups[0].problem.seascape, warnings


def quietly(seascape, reserves=None, **keys):
    built, warnings = read(seascape, reserves, **keys)
    assert warnings == []
    return built


def sites(folder, matrix=None, table=None, **keys):
    """The keys of a seascape whose files hold these texts."""
    keys = {"type": "sites", "rows": "sources", **keys}
    for key, name, text in (
        ("connectivity", "m.csv", matrix or square()),
        ("table", "s.csv", table),
    ):
        if text:
            keys[key] = {"file": write(folder, name, text), **keys.pop(f"{key}_keys", {})}
    return keys


def box(west, south, east, north):
    return [[[west, south], [east, south], [east, north], [west, north], [west, south]]]


def geojson(folder, name, shapes, labels=None, **columns):
    """Each shape is a list of polygons."""
    pytest.importorskip("pyogrio")
    columns["site"] = labels or [str(i) for i in range(len(shapes))]
    features = [
        {
            "type": "Feature",
            "properties": {key: values[i] for key, values in columns.items()},
            "geometry": {"type": "MultiPolygon", "coordinates": parts},
        }
        for i, parts in enumerate(shapes)
    ]
    return write(folder, name, json.dumps({"type": "FeatureCollection", "features": features}))


def geotiff(path: Path, values, west, north, size, crs="EPSG:4326", scale=None):
    rasterio = pytest.importorskip("rasterio")
    values = np.asarray(values)
    place = rasterio.Affine(size, 0, west, 0, -size, north)
    shape = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=place, **shape) as image:
        image.write(values, 1)
        if scale:
            image.scales = (scale,)
    return str(path)
