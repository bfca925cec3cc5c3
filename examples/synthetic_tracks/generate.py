"""Writes twelve invented reefs and the tracks of larvae among them, as OpenDrift would save them.

They stand for no real place or species. reefs.geojson and run.nc go into the current folder.
"""

import json
from pathlib import Path

import numpy as np
import xarray as xr

REEFS, PER_REEF, DAYS, RECORDS_PER_DAY = 12, 300, 20, 12
MIDDLE = 180 - 17j  # positions are complex: longitude + i latitude

random = np.random.default_rng(1)
around = np.exp(2j * np.pi * (np.arange(REEFS) + random.uniform(0, 0.5, REEFS)) / REEFS)
centres = MIDDLE + random.uniform(0.25, 0.5, REEFS) * around
corners = np.exp(2j * np.pi * np.arange(10) / 10) * random.uniform(0.8, 1.2, (REEFS, 10))
outlines = centres[:, None] + random.uniform(0.02, 0.05, (REEFS, 1)) * corners


def degrees(positions):
    return (positions.real + 180) % 360 - 180, positions.imag


features = []
for number, outline in enumerate(outlines, start=1):
    ring = np.column_stack(degrees(np.append(outline, outline[0]))).round(5).tolist()
    shape = {"type": "Polygon", "coordinates": [ring]}
    features.append({"type": "Feature", "properties": {"site": f"R{number}"}, "geometry": shape})
collection = {"type": "FeatureCollection", "features": features}
Path("reefs.geojson").write_text(json.dumps(collection), encoding="utf-8")

# An eddy that turns once in 80 days, with random steps.
turn = np.exp(2j * np.pi / (80 * RECORDS_PER_DAY))
positions = [np.repeat(centres, PER_REEF)]
for _ in range(DAYS * RECORDS_PER_DAY):
    east, north = random.normal(0, 0.008, (2, REEFS * PER_REEF))
    positions.append(MIDDLE + (positions[-1] - MIDDLE) * turn + east + 1j * north)
lon, lat = degrees(np.column_stack(positions))
seconds = np.arange(len(positions)) * 86400 / RECORDS_PER_DAY
xr.Dataset(
    {"lon": (("trajectory", "time"), lon), "lat": (("trajectory", "time"), lat)},
    {"time": ("time", seconds, {"units": "seconds since 2020-11-01"})},
).astype("float32").to_netcdf("run.nc")
