"""Counted connectivity as files for other programs. In all of them, rows are sources."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import listing
from notake.io.netcdf import writing_result
from notake.io.spreadsheets import write_csv
from notake.seascapes.tracks.counted import Counted
from notake.seascapes.tracks.resampling import LEVEL, RESAMPLES
from notake.version import __version__

_BLOCK_VALUES = 500_000  # of a matrix, made dense at one time


def write_matrix(counted: Counted, path: Path) -> None:
    """A labelled square CSV, which is Marxan Connect's `Matrix`. With years it is their mean."""
    by_source = counted.connectivity().matrix.T.tocsr()
    rows = (
        [label, *(value or 0 for value in by_source[[i]].toarray()[0].tolist())]
        for i, label in enumerate(counted.labels)
    )
    write_csv(path, ["source", *counted.labels], rows)


def write_edges(counted: Counted, path: Path) -> None:
    """Marxan Connect's `Edge List`, or with years its `Edge List with Time`."""
    counts, labels = counted.counts, counted.labels

    def rows() -> Iterator[list[object]]:
        for year, matrix in zip(counts.years.tolist(), counts.by_year(counts.shares), strict=True):
            time, links = [year] if counted.source.by else [], matrix.T.tocsr().tocoo()
            for source, destination, share in zip(links.row, links.col, links.data, strict=True):
                yield [*time, labels[source], labels[destination], float(share)]
            # So that the list names every site.
            for site in np.setdiff1d(np.arange(len(labels)), np.union1d(links.row, links.col)):
                yield [*time, labels[site], labels[site], 0]

    write_csv(path, ["time"] * bool(counted.source.by) + ["id1", "id2", "value"], rows())


def write_netcdf(counted: Counted, path: Path) -> None:
    """The entries with their counts and standard errors, and the leading eigenvalue."""
    import xarray as xr

    source, counts, eigenvalue = counted.source, counted.counts, counted.eigenvalue
    interval = f"{LEVEL:.0%} interval of the leading eigenvalue, from {RESAMPLES} resamples"
    described = {
        "released": (("year", "source"), counts.released, "particles released"),
        "eigenvalue": ((), eigenvalue.value, "leading eigenvalue"),
        "eigenvalue_low": ((), eigenvalue.low, f"lower end of the {interval}"),
        "eigenvalue_high": ((), eigenvalue.high, f"upper end of the {interval}"),
    }
    dataset = xr.Dataset(
        {name: (dims, data, {"long_name": text}) for name, (dims, data, text) in described.items()},
        {"year": counts.years, "source": counted.labels, "destination": counted.labels},
        {
            "source": f"notake {__version__}, from {listing(file.name for file in source.tracks)}",
            "competent_days": list(source.competent),
            "mortality_per_day": source.mortality,
            "radius_km": source.radius,
            "released_outside_sites": counts.account.particles - int(counts.released.sum()),
        },
    )
    matrices = {
        "connectivity": (counts.shares, "share of the source's larvae that survive to settle"),
        "settled": (counts.settled, "particles that settled, before mortality"),
        "standard_error": (counts.standard_errors, "standard error of connectivity"),
    }
    dims = ("year",) * bool(source.by) + ("source", "destination")
    with writing_result(path, dataset if source.by else dataset.isel(year=0, drop=True)) as file:
        height = min(max(_BLOCK_VALUES // counts.sites, 1), counts.sites)
        chunks = (1, height, counts.sites)[-len(dims) :]
        for name, (values, text) in matrices.items():
            variable = file.createVariable(name, values.dtype, dims, "zlib", chunksizes=chunks)
            variable.setncatts({"long_name": text, "units": "1"})
            for year, matrix in enumerate(counts.by_year(values)):
                _fill(variable, (year,) * bool(source.by), matrix.T.tocsr(), height)


def _fill(variable: Any, year: tuple[int, ...], matrix: Any, height: int) -> None:
    for start in range(0, matrix.shape[0], height):
        rows = slice(start, start + height)
        variable[(*year, rows)] = matrix[rows].toarray()
