"""Settlers counted with plain xarray and Shapely, as quickly as we know how."""

from pathlib import Path

import numpy as np
import shapely
import xarray as xr

BLOCK = 50_000  # particles


def matrix_by_tree(
    tracks: Path, reefs: np.ndarray, competent: tuple[float, float], mortality: float
) -> np.ndarray:
    """Entry [i, j] is from reef j to reef i. It steps through the records, so that particles that
    have settled are not looked up again, and asks a tree of boxes before the prepared polygons."""
    tree = shapely.STRtree(reefs)
    shapely.prepare(reefs)

    def reef_at(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        point, reef = tree.query(shapely.points(x, y))
        inside = shapely.intersects_xy(reefs[reef], x[point], y[point])
        found = np.full(len(x), -1)
        found[point[inside]] = reef[inside]
        return found

    settled, released = np.zeros((len(reefs), len(reefs))), np.zeros(len(reefs))
    with xr.open_dataset(tracks, decode_times=False, cache=False) as run:
        ages = (run["time"].values - run["time"].values[0]) / 86400
        for start in range(0, run.sizes["trajectory"], BLOCK):
            block = run.isel(trajectory=slice(start, start + BLOCK))
            lon, lat = (np.ascontiguousarray(block[n].values.T, float) for n in ("lon", "lat"))
            source = reef_at(lon[0], lat[0])
            adrift = np.flatnonzero(source >= 0)
            released += np.bincount(source[adrift], minlength=len(reefs))
            for record in np.flatnonzero((competent[0] <= ages) & (ages <= competent[1])):
                adrift = adrift[np.isfinite(lon[record, adrift])]
                reef = reef_at(lon[record, adrift], lat[record, adrift])
                links = reef[reef >= 0], source[adrift[reef >= 0]]
                np.add.at(settled, links, np.exp(-mortality * ages[record]))
                adrift = adrift[reef < 0]
    return settled / np.maximum(released, 1)
