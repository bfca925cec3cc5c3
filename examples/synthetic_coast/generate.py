"""Writes a SYNTHETIC coast, which is no real place, to config/data/synthetic_coast or to a folder.

Usage: python examples/synthetic_coast/generate.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr

NOTE = "SYNTHETIC: made by examples/synthetic_coast/generate.py. This is no real place."
SITES = 30


def shore(y):
    """How far east the mainland begins, in km."""
    return 30 + 4 * np.sin(y / 6) - 10 * np.exp(-(((y - 26) / 3) ** 2))


def write_grid(folder):
    x, y = np.arange(0.5, 40), np.arange(47.5, 0, -1)
    east, north = np.meshgrid(x, y)
    offshore = np.minimum(shore(north) - east, np.hypot(east - 11, north - 12) - 3)
    habitat = np.where(offshore < 0, np.nan, np.clip(1.3 - offshore / 5, 0, 1).round(2))
    reserves = 1 * (abs(north - 37) < 5) + 2 * ((east < 21) & (north < 12))
    reserves = np.where(habitat > 0, reserves, 0).astype("int8")
    data = xr.Dataset(
        {"habitat": (("y", "x"), habitat), "reserves": (("y", "x"), reserves)},
        {"x": ("x", x, {"units": "km"}), "y": ("y", y, {"units": "km"})},
        {"title": NOTE},
    )
    data.to_netcdf(folder / "grid.nc", format="NETCDF3_CLASSIC")


def write_sites(folder):
    random = np.random.default_rng(1)
    y = np.linspace(1, 47, SITES - 6)
    angles = np.arange(6) * np.pi / 3
    x = np.r_[shore(y) - random.uniform(1, 4, len(y)), 11 + 5 * np.cos(angles)]
    y = np.r_[y, 12 + 5 * np.sin(angles)]
    area = random.uniform(1, 4, SITES)
    labels = [f"S{number:02}" for number in range(1, SITES + 1)]
    # Rows are sources. The current carries larvae 1 km south, and a fifth of them are lost.
    flow = area * np.exp(-np.hypot(x - x[:, None], y - y[:, None] + 1) / 3)
    flow *= 0.8 / flow.sum(axis=1, keepdims=True)
    matrix = [
        ",".join([label, *(f"{share:.4f}" for share in row)])
        for label, row in zip(labels, flow, strict=True)
    ]
    table = [
        f"{labels[i]},{area[i]:.2f},{area[i] * (1 + y[i] / 48):.2f},{x[i]:.2f},{y[i]:.2f}"
        for i in range(SITES)
    ]
    for name, lines in {
        "connectivity.csv": [",".join(["source", *labels]), *matrix],
        "sites.csv": ["site,area,cost,x,y", *table],
    }.items():
        (folder / name).write_text("\n".join([f"# {NOTE}", *lines, ""]))


if __name__ == "__main__":
    shipped = Path(__file__).parents[2] / "config" / "data" / "synthetic_coast"
    target = Path(sys.argv[1]) if len(sys.argv) > 1 else shipped
    target.mkdir(parents=True, exist_ok=True)
    write_grid(target)
    write_sites(target)
