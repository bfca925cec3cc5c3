"""Writes the synthetic Marxan project under config/data. It stands for no real place or species."""

from pathlib import Path

import numpy as np

from notake.io.atomic import write_text
from notake.io.marxan_solutions import write_marxan_table as write

FOLDER, SIDE = Path(__file__).parents[2] / "config" / "data" / "synthetic_bay", 2  # km
rng = np.random.default_rng(5)
rows, columns = np.nonzero(np.arange(7)[:, None] >= 2.2 * np.cos(np.arange(12) / 1.9) ** 2 - 0.5)
x, y, ids = SIDE * (columns + 0.5), SIDE * (rows + 0.5), np.arange(1, len(rows) + 1)


def patch(east, north, radius):
    return np.exp(-((x - east) ** 2 + (y - north) ** 2) / radius**2)


# Fishing is best, and so closing dearest, in the west, where the current comes from.
cost = (1 + 2 * patch(4, 9, 8) + rng.uniform(0, 0.4, len(x))).round(2)
status = 2 * (patch(21, 11, 1) > 0.5) + 3 * (patch(7, 1, 2.5) > 0.5)  # an old reserve, and a port
units = zip(ids, cost, status, x, y, strict=True)
write(FOLDER / "input" / "pu.dat", ["id", "cost", "status", "xloc", "yloc"], units)

features = {
    "seagrass": patch(17, 2, 5) + patch(4, 3, 3),
    "rocky_reef": patch(6, 10, 4) + patch(20, 9, 4),
    "sponge_garden": patch(14, 13, 4),
}
amounts = (SIDE**2 * np.minimum(np.array(list(features.values())).T, 1)).round(1)
targets = [(number, 0.3, name) for number, name in enumerate(features, start=1)]
write(FOLDER / "input" / "spec.dat", ["id", "prop", "name"], targets)
held = [(f + 1, ids[u], amounts[u, f]) for u, f in np.argwhere(amounts > 0.2)]
write(FOLDER / "input" / "puvspr.dat", ["species", "pu", "amount"], held)

beside = np.hypot(x - x[:, None], y - y[:, None]) == SIDE
edges = [(ids[a], ids[b], SIDE) for a, b in np.argwhere(np.triu(beside))]
edges += [(own, own, SIDE * (4 - n)) for own, n in zip(ids, beside.sum(1), strict=True) if n < 4]
write(FOLDER / "input" / "bound.dat", ["id1", "id2", "boundary"], edges)
settings = ["BLM 0.15", "INPUTDIR input", "PUNAME pu.dat", "SPECNAME spec.dat"]
settings += ["PUVSPRNAME puvspr.dat", "BOUNDNAME bound.dat"]
write_text(FOLDER / "input.dat", "\n".join(settings) + "\n")

shares = (0.06 * np.exp(-np.hypot(x - x[:, None] - 2.5, y - y[:, None]) / 2.5)).round(3)
links = [(ids[a], ids[b], shares[a, b]) for a, b in np.argwhere(shares > 0.004)]
write(FOLDER / "larvae.csv", ["source", "destination", "probability"], links)
