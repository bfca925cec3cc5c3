"""Small random seascapes: their keys and files for notake, and dense matrices for the reference.

The matrices follow the manual's pages on seascapes. `matrix[i, j]` is the effect of the density in
cell j on that in cell i.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import integrate, special


@dataclass
class Cells:
    """A seascape, as the reference sees it."""

    weights: np.ndarray  # each cell's share of all the habitat
    protected: Callable  # from the keys of `reserves`, the share of each cell that they close
    dispersal: Callable  # from a mean distance and a year, the matrix of `disperse`
    laplacian: np.ndarray
    connectivity_radius: float = 1


def laplacian(links, habitat):
    """Diffusion between cells that exchange `links[i, j]` adults per unit of difference."""
    return (links - np.diag(links.sum(axis=1))) / habitat[:, None]


def closed_evenly(closed, reserves):
    return closed + (1 - closed) * reserves.get("fraction", 0)


class Seascape:
    """`keys` are those of a study's `seascape`, and `maps` holds the values of each map."""

    has_maps = False
    years = 1  # after which the currents repeat

    def reserves(self, rng):
        return {"fraction": round(rng.uniform(0.1, 0.5), 3)}

    def write(self, folder):
        """Write the files that the study names."""

    def by_cell(self, variable):
        """The values of one of notake's results, with the reference's cells as the last axis."""
        return variable.transpose(..., "space").values


class WellMixed(Seascape):
    def __init__(self, rng, yearly):
        self.keys = {"type": "well_mixed"}

    def cells(self, reserves):
        return Cells(
            weights=np.ones(1),
            protected=lambda layout: closed_evenly(np.zeros(1), layout),
            dispersal=lambda distance, year: np.eye(1),
            laplacian=np.zeros((1, 1)),
        )


class Zones(Seascape):
    def __init__(self, rng, yearly):
        self.keys = {
            "type": "zones",
            "retention": rng.choice([0, 0.3]),
            "adult_exchange": rng.choice([0.5, 1]),
        }

    def cells(self, reserves):
        largest = max(layout["fraction"] for layout in [reserves, *reserves.get("phases", [])])
        weights = np.array([largest, 1 - largest])
        has_area = weights > 0
        in_reserve = np.array([1 / largest if largest else 0, 0])[has_area]
        stay = np.eye(has_area.sum())
        pool = np.ones_like(stay) * weights[has_area]
        retention = self.keys["retention"]
        return Cells(
            weights=weights[has_area],
            protected=lambda layout: layout["fraction"] * in_reserve,
            dispersal=lambda distance, year: retention * stay + (1 - retention) * pool,
            laplacian=self.keys["adult_exchange"] * (pool - stay),
        )


class Coast(Seascape):
    def __init__(self, rng, yearly):
        self.yearly = yearly
        self.keys = {
            "type": "coast",
            "length": rng.choice([8, 12]),
            "cells": rng.choice([4, 5, 6]),
            "ends": rng.choice(["absorbing", "reflecting"]),
            "kernel": rng.choice(["laplace", "gaussian"]),
            "drift": rng.choice([0, 0, 0.4]),
        }
        self.edges = np.linspace(0, self.keys["length"], self.keys["cells"] + 1)
        self.width = self.edges[1]

    def reserves(self, rng):
        return super().reserves(rng) | {"count": rng.choice([1, 2])}

    def cells(self, reserves):
        count = self.keys["cells"]
        neighbours = np.eye(count, k=1) + np.eye(count, k=-1)
        diffusion = laplacian(neighbours, np.ones(count))
        if self.keys["ends"] == "absorbing":  # the density is zero half a cell away
            diffusion[[0, -1], [0, -1]] -= 2
        weights = np.full(count, 1 / count)
        return Cells(weights, self.protected, self.dispersal, diffusion / self.width**2)

    def protected(self, layout):
        stretch = self.keys["length"] / layout["count"]
        centres = stretch * (np.arange(layout["count"])[:, None] + 0.5)
        reach = stretch * layout["fraction"] / 2
        covered = np.diff(np.clip(self.edges, centres - reach, centres + reach))
        return covered.sum(axis=0) / self.width

    def dispersal(self, distance, year):
        def share_below(x):
            if self.keys["kernel"] == "gaussian":
                return special.ndtr(x / (distance * np.sqrt(np.pi / 2)))
            return 0.5 - 0.5 * np.sign(x) * np.expm1(-abs(x) / distance)

        def settling(start):
            """For larvae that start this share of the way along their own cell."""
            origins = self.edges[:-1] + start * self.width + self.keys["drift"]
            return np.diff(share_below(self.edges[:, None] - origins), axis=0)

        if not self.yearly:
            return settling(0.5)
        corner = -self.keys["drift"] / self.width % 1
        return integrate.quad_vec(settling, 0, 1, epsrel=1e-12, points=[corner])[0]


class Sites(Seascape):
    """Reefs in a row, of which adults reach only the next."""

    has_maps = True

    def __init__(self, rng, yearly):
        count = rng.choice([3, 4])
        self.labels = [f"reef{number}" for number in range(count)]
        self.habitat = rng.array(0.5, 2, count)
        self.gaps = rng.array(1.1, 1.9, count - 1)
        self.shares = rng.array(0.02, 0.6 / count, (2, count, count)) + 0.35 * np.eye(count)
        self.maps = {}
        self.keys = {
            "type": "sites",
            "connectivity": "year0.csv",
            "rows": rng.choice(["sources", "destinations"]),
            "table": {"file": "sites.csv", "units": "km"},
            "adult_range": 2,
        }

    def reserves(self, rng):
        return {"sites": [rng.choice(self.labels)], "fraction": rng.choice([0, 0, 0.2])}

    def add_map(self, name, low, high, rng):
        self.maps[name] = rng.array(low, high, len(self.labels))
        return {"column": name}

    def alternate_currents(self):
        self.years = 2
        self.keys["connectivity"] = {"years": ["year0.csv", "year1.csv"]}

    def write(self, folder):
        for year, shares in enumerate(self.shares[: self.years]):
            matrix = shares.T if self.keys["rows"] == "sources" else shares
            pd.DataFrame(matrix, self.labels, self.labels).to_csv(folder / f"year{year}.csv")
        columns = {"site": self.labels, "x": np.cumsum([0, *self.gaps]), "y": 0, "area": 2}
        table = pd.DataFrame(columns | {"habitat": self.habitat} | self.maps)
        table.to_csv(folder / "sites.csv", index=False)

    def cells(self, reserves):
        links = np.diag(np.minimum(self.habitat[1:], self.habitat[:-1]) / self.gaps**2, k=1)
        return Cells(
            weights=self.habitat / self.habitat.sum(),
            protected=lambda layout: closed_evenly(np.isin(self.labels, layout["sites"]), layout),
            dispersal=lambda distance, year: (
                self.shares[year] * self.habitat / self.habitat[:, None]
            ),
            laplacian=laplacian(links + links.T, self.habitat),
            connectivity_radius=abs(
                np.linalg.eigvals(self.shares[: self.years].mean(axis=0))
            ).max(),
        )

    def by_cell(self, variable):
        return variable.sel(site=self.labels).transpose(..., "site").values


class Grid(Seascape):
    """A raster of one or two rows, with land in a corner of the larger."""

    has_maps = True
    SIDE = 2.0  # km

    def __init__(self, rng, yearly):
        self.raster = rng.array(0.6, 1, rng.choice([(1, 4), (2, 3), (2, 3)]))
        self.raster[1:, 0] = np.nan
        self.sea = np.isfinite(self.raster)
        self.habitat = self.raster[self.sea]
        self.maps = {"closed": np.eye(len(self.habitat))[rng.choice([0, 1, 2])]}
        self.keys = {
            "type": "grid",
            "habitat": {"file": "grid.nc", "variable": "habitat"},
            "kernel": "gaussian",
            "drift_east": rng.choice([0, 0.3]),
        }

    def reserves(self, rng):
        closed = {"file": "grid.nc", "variable": "closed"}
        return {"raster": closed, "fraction": rng.choice([0, 0, 0.2])}

    def add_map(self, name, low, high, rng):
        self.maps[name] = rng.array(low, high, len(self.habitat))
        return {"file": "grid.nc", "variable": name}

    def write(self, folder):
        dataset = xr.Dataset()
        for axis, size in zip("yx", self.raster.shape, strict=True):
            dataset[axis] = (axis, self.SIDE * (np.arange(size) + 0.5), {"units": "km"})
        for name, values in (self.maps | {"habitat": self.habitat}).items():
            raster = self.raster.copy()
            raster[self.sea] = values
            dataset[name] = (("y", "x"), raster)
        dataset.to_netcdf(folder / "grid.nc")

    def offsets(self):
        """How far north and east each cell lies of each other, in km."""
        return [self.SIDE * np.subtract.outer(index, index) for index in np.nonzero(self.sea)]

    def cells(self, reserves):
        north, east = self.offsets()
        adjacent = abs(north) + abs(east) == self.SIDE
        links = adjacent * np.minimum.outer(self.habitat, self.habitat) / self.SIDE**2
        return Cells(
            weights=self.habitat / self.habitat.sum(),
            protected=lambda layout: closed_evenly(self.maps["closed"], layout),
            dispersal=self.dispersal,
            laplacian=laplacian(links, self.habitat),
        )

    def dispersal(self, distance, year):
        """Larvae leave from the centres of the cells."""
        sd, half = distance * np.sqrt(2 / np.pi), self.SIDE / 2

        def settling(offset):
            return special.ndtr((offset + half) / sd) - special.ndtr((offset - half) / sd)

        north, east = self.offsets()
        return settling(north) * settling(east - self.keys["drift_east"]) * self.habitat

    def by_cell(self, variable):
        return variable.sortby("y").transpose(..., "y", "x").values[..., self.sea]


SEASCAPES = [WellMixed, Zones, Coast, Sites, Grid]
