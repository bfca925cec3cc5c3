"""Gives each cell of a grid, or each site, its value from a map."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from notake.errors import InputError, listing
from notake.io.arrays import (
    Dimension,
    Stored,
    holds_arrays,
    level_remedy,
    read_array,
    refuse_depths,
)
from notake.io.features import FeatureSource, holds_features, read_features
from notake.io.labels import as_label, check_labels, positions
from notake.io.maps import Map, MapSource
from notake.io.missing import doubt_codes, without_code
from notake.io.notes import doubt, note
from notake.io.rasters import Raster, RasterSource, read_layers, read_raster
from notake.io.regridding import values_at_points, values_on_cells
from notake.io.series import dated_rows
from notake.io.site_tables import label_column
from notake.io.sources import doubt_unused, remembered
from notake.io.tables import Table, read_all_rows
from notake.io.times import axis_times, column_times, is_time, rising_order
from notake.io.totals import without_total_rows
from notake.io.where import chosen_rows
from notake.results import Array, Indices
from notake.seascapes.places.masks import MaskSource, read_masks
from notake.seascapes.places.network import Network, NetworkFiles, read_network
from notake.seascapes.places.site_values import patch_means


@remembered
def map_on_grid(source: MapSource, habitat: RasterSource) -> Map:
    """A map's values on every cell of the habitat raster, in reading order. NaN if it has none."""
    if source.file is None or source.column:
        message = "a grid has no table of sites; give a raster, as {file: ..., variable: ...}"
        raise InputError(message, key="column")
    raster = _raster(source)
    values = values_on_cells(raster, read_raster(habitat))
    return _timed(values.reshape(*values.shape[:-2], -1), raster, source.file)


@remembered
def map_on_sites(source: MapSource, files: NetworkFiles, masks: MaskSource | None) -> Map:
    """A map's value at each site, from a table, a vector or a raster. NaN where it has none."""
    network, file = read_network(files), source.file
    if file is None:
        if network.table is None:
            message = "names a column, but there is no site table; add seascape.table, or a `file`"
            raise InputError(message, key="column")
        table = network.table.table
        column = table.column(source.column or "")
        values = without_code(table.numbers(column), source.nodata)
        doubt_codes(values, source.nodata, source.quantity, table.path)
        return Map(patch_means(files, values), heading=table.rows[0][column])
    if source.column or not (holds_arrays(file) or file.suffix.lower() in (".tif", ".tiff")):
        return _from_table(source, file, network)
    if holds_arrays(file):
        stored = read_array(source.array(), 1, 2, 3)
        refuse_depths(stored, file)
        if stored.values.ndim - sum(map(is_time, stored.axes)) == 1:
            return _from_vectors(stored, source, file, files)
    raster = _raster(source)
    if masks:
        cells = values_on_cells(raster, read_raster(masks.habitat))
        cells, shares = cells.reshape(*cells.shape[:-2], -1).T, read_masks(masks, files).shares
        known = shares @ (1.0 * ~np.isnan(cells))
        return _timed(
            (shares @ np.nan_to_num(cells) / np.where(known, known, np.nan)).T, raster, file
        )
    if network.table is None or network.table.patch_points is None:
        message = "is a raster, but the sites have no coordinates; add them to seascape.table"
        raise InputError(message, file=file)
    at = values_at_points(raster, network.table.patch_points, network.table.crs)
    return _timed(np.apply_along_axis(lambda row: patch_means(files, row), -1, at), raster, file)


def completed(
    found: Map, source: MapSource, file: Path, labels: list[str] | None, places: Callable[[], Array]
) -> Map:
    """Fill a map's gaps as `source.fill` says, or raise InputError if it does not say.

    `places` gives the position of each cell or site, for `fill: nearest`.
    """
    from scipy.spatial import KDTree

    found = source.bridged(found)
    values = np.atleast_2d(found.values).copy()
    gaps = ~np.isfinite(values)
    lacking = np.flatnonzero(gaps.any(axis=0))
    empty = gaps.all(axis=1).any()
    if empty or (len(lacking) and source.fill is None):
        where = f"{len(lacking):,} of the {values.shape[1]:,} cells with habitat"
        where = f"sites {listing(labels[i] for i in lacking)}" if labels else where
        remedy = "give a map that covers the seascape"
        remedy += "" if empty else ", or set `fill` to `nearest` or a number"
        if found.times is not None and not empty and not gaps.all(axis=0).any():
            remedy += ", or bridge the gaps in time with `between: step` or `between: linear`"
        when = "" if found.times is None else " at some time"
        raise InputError(f"has no value for {where}{when}; {remedy}", file=file)
    if len(lacking) and source.fill == "nearest":
        points = places()
        for row, gap in zip(values, gaps, strict=True):
            row[gap] = row[~gap][KDTree(points[~gap]).query(points[gap])[1]]
    elif len(lacking):
        values[gaps] = source.fill
    name = source.column or source.variable or "a map"
    span = "" if found.times is None else f", at {found.times.describe()}"
    filled = f"; {len(lacking):,} places filled with {source.fill}" if len(lacking) else ""
    note(file, f"{name}: values from {values.min():.4g} to {values.max():.4g}{span}{filled}")
    return replace(found, values=values.reshape(found.values.shape))


def _raster(source: MapSource) -> Raster:
    raster = read_layers(RasterSource(**source.model_dump(include=set(RasterSource.model_fields))))
    source.doubt_unused_by_array([raster.time] if raster.time else [])
    doubt_codes(raster.values, source.nodata, source.quantity, raster.file)
    return raster


def _timed(values: Array, raster: Raster, file: Path) -> Map:
    return _along(values, raster.time, raster.units, file)


def _along(values: Array, time: Dimension | None, units: str, file: Path) -> Map:
    """A map whose first axis, if there is a `time`, is put in rising order."""
    if time is None:
        return Map(values, units=units)
    times = axis_times(time, file)
    order = rising_order(times, file)
    return Map(values[order], times.part(order), units)


def _from_vectors(stored: Stored, source: MapSource, file: Path, files: NetworkFiles) -> Map:
    """An array over sites, joined by label if it has any, and else in the matrix's order."""
    network = read_network(files)
    (along,) = (i for i, axis in enumerate(stored.axes) if not is_time(axis))
    values, axis = np.moveaxis(stored.values, along, 0).astype(float), stored.axes[along]
    source.doubt_unused_by_array(stored.axes, "band", "bounds", "crs")
    values = without_code(values, source.nodata, stored.packing)
    values = network.joined(values, axis, stored.auxiliary, "values", file).T
    doubt_codes(values, source.nodata, source.quantity, file)
    if values.ndim > 2:
        other = 1 if along == 0 else 0
        remedy = level_remedy(stored.axes[other], stored.values.shape[other])
        raise InputError(f"has two axes of time: {remedy}", file=file)
    return _along(values, stored.axes[1 - along] if values.ndim == 2 else None, stored.units, file)


def _rows_of(source: MapSource, file: Path) -> Table:
    """A table, or the attributes of a GIS file."""
    if not holds_features(file):
        return read_all_rows(file, source)
    doubt_unused(source, "a GIS file", "sheet", "variable", "headings", "row_names", "comments")
    features = FeatureSource(file=file, layer=source.layer, encoding=source.encoding)
    return replace(read_features(features).attributes, decimal=source.decimal)


def _from_table(source: MapSource, file: Path, network: Network) -> Map:
    doubt_unused(source, "a table", "band", "bounds", "crs")
    table = _rows_of(source, file)
    if source.column is None:
        message = f"is required, since {file.name} is a table; choose from {listing(table.rows[0])}"
        raise InputError(message, key="column")
    label, column, units = label_column(table, source.label), table.column(source.column), ""
    if source.time:
        table, stated = dated_rows(table, source.time, source.totals)
        units = stated[column]
    table = chosen_rows(without_total_rows(table, label, source.totals), source.where)
    values = np.append(without_code(table.numbers(column), source.nodata), np.nan)
    labels = list(map(as_label, table.cells(label)))
    strays = [a for a, i in zip(labels, positions(labels, network.labels), strict=True) if i < 0]
    if strays and (positions(network.labels, labels) < 0).any():
        doubt(file, f"lacks some sites, and has others ({listing(strays)}); check their spelling")

    def by_site(rows: Indices) -> Array:
        named = [labels[row] for row in rows]
        remedy = (
            "keep one row for each site, name the column of years with `time` (or several, as in "
            "[year, month]), or choose one species or depth with `where: {column: value}`"
        )
        check_labels(named, "its labels", file, remedy)
        return np.asarray(values[np.append(rows, -1)[positions(network.labels, named)]])

    if source.time and labels:
        times = column_times(table, source.time, source.day_first)
        distinct, first_rows = np.unique(times.values, return_index=True)
        layers = [by_site(np.flatnonzero(times.values == time)) for time in distinct]
        found = Map(np.array(layers), times.part(first_rows))
    else:
        found = Map(by_site(np.arange(len(labels))))
    doubt_codes(found.values, source.nodata, source.quantity, file)
    return replace(found, units=units, heading=table.rows[0][column])
