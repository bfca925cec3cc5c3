"""Writes the synthetic reefs under config/data. They stand for no real place or species."""

from pathlib import Path

import numpy as np

from notake.io.spreadsheets import write_csv

FOLDER, COUNT = Path(__file__).parents[2] / "config" / "data" / "synthetic_reefs", 30
rng = np.random.default_rng(3)
along = np.cumsum(rng.uniform(2, 9, COUNT))  # km
offshore = 18 * np.sin(along / 28) + rng.normal(0, 4, COUNT)
area = rng.lognormal(1, 0.45, COUNT)
cost = area * (1 + 3 * np.exp(-(((along - 60) / 30) ** 2)))  # dearer near a port
labels = [f"R{number:02}" for number in range(1, COUNT + 1)]
place = (-140 + along / 96.3).round(4), (-30 + offshore / 111.2).round(4)
columns = zip(labels, area.round(2), cost.round(2), *place, strict=True)
write_csv(FOLDER / "reefs.csv", ["site", "area", "cost", "longitude", "latitude"], columns)
for name, drift in (("eastward", 7), ("westward", -9)):
    distance = np.hypot(along - along[:, None] - drift, offshore - offshore[:, None])
    shares = (0.02 * area * np.exp(-distance / 12)).round(5)
    rows = ([label, *row] for label, row in zip(labels, shares, strict=True))
    write_csv(FOLDER / f"{name}.csv", ["source", *labels], rows)
