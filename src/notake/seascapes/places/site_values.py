"""The area, habitat and cost of each site, from the site table or from vectors."""

from pathlib import Path

import numpy as np

from notake.errors import InputError, listing
from notake.io.arrays import read_array
from notake.io.marxan import read_marxan
from notake.io.missing import likely_code
from notake.io.notes import doubt, note
from notake.io.site_tables import SiteTable
from notake.io.sources import ArraySource, remembered
from notake.results import Array
from notake.seascapes.places.network import NetworkFiles, read_network

# What the heading of a column that holds each quantity is likely to contain.
_HEADINGS = {
    "area": r"area|size|surface|extent|hectare|acre|km.?(2|²|sq)|sq.?k?m"
    r"|(^|[\W_])(ha|m2|m²|msq)($|[\W_])",
    "habitat": r"^hab(itat)?(?![a-z]|.?(type|class|code|id))",
    "cost": r"cost|price",
}
_LEAST_CODE = 999  # an area of 99 is as likely to be real
_FILL_VALUE = 1e19  # larger numbers mark missing values


@remembered
def site_values(files: NetworkFiles, key: str) -> Array | None:
    """The area, habitat or cost of each site, if the files give it."""
    network, given = read_network(files), getattr(files, key)
    table = network.table
    if isinstance(given, ArraySource):
        stored = read_array(given, 1)
        values = np.atleast_1d(stored.values)
        if values.ndim != 1:
            message = f"the {key} should be a vector, with one value per site"
            raise InputError(message, file=given.file)
        axis = stored.axes[0] if stored.axes else None
        values = network.joined(values.astype(float), axis, (), f"values of {key}", given.file)
        note(given.file, f"gives each site's {key}")
        return _checked(values, network.labels, key, files, given.file)
    if files.marxan and key == "cost" and not given:
        return read_marxan(files.marxan).cost[network.marxan_rows]
    if given == "area" and key != "area" and not (table and table.has("area")):
        area = site_values(files, "area")
        return np.ones(len(network.labels)) if area is None else area
    if given and table is None:
        raise InputError(
            f"names the column '{given}', but there is no site table; add `table`, or write "
            "{file: ..., variable: ...} for a vector",
            key=key,
        )
    patches = _patch_values(files, key)
    return None if table is None or patches is None else table.sums(patches)[network.table_rows]


@remembered
def _patch_values(files: NetworkFiles, key: str) -> Array | None:
    """For each row of the site table; 0 in those of sites that are left out."""
    network, given = read_network(files), getattr(files, key)
    table = network.table
    if table is None or isinstance(given, ArraySource):
        return None
    file = table.table.path
    if table.patch_areas is not None and key == "area" and not given:
        # A GIS file's own `area` is often stale, or in square degrees.
        unit = "km²" if table.crs or table.km_per_unit else "the square of its own units"
        note(file, f"areas are measured from the polygons, in {unit}")
        return table.patch_areas
    if not table.has(given or key) and given in (None, "area") and given != key:
        return None
    column = table.table.column(given or key)
    if not given:
        _require_amounts(table, key, files)
    rows = np.flatnonzero(np.isin(table.owners, network.table_rows))
    values = np.zeros(len(table.owners))
    read = table.table.numbers(column, (rows + 1).tolist())
    values[rows] = _checked(read, [table.labels[i] for i in table.owners[rows]], key, files, file)
    note(file, f"each site's {key} is from column '{table.table.rows[0][column]}'")
    several = np.bincount(table.owners)[table.owners] > 1
    alike = np.isclose(values, table.means(values)[table.owners])[several]
    if len(set(values[several])) > 1 and alike.all():
        doubt(
            file,
            f"every patch of a site has the same {key}, and they are added up; if that is the "
            f"{key} of the whole site, give it in one row and 0 in the others",
        )
    return values


def patch_weights(files: NetworkFiles) -> Array | None:
    """The habitat, or else the area, of each row of the site table, if sites have several."""
    table = read_network(files).table
    if table is None or len(table.owners) == len(table.labels):
        return None
    habitat = _patch_values(files, "habitat")
    return _patch_values(files, "area") if habitat is None else habitat


def patch_means(files: NetworkFiles, values: Array) -> Array:
    """For each site, the mean over its habitat of a value for each row of the site table."""
    network = read_network(files)
    assert network.table
    return network.table.means(values, patch_weights(files))[network.table_rows]


def _require_amounts(table: SiteTable, key: str, files: NetworkFiles) -> None:
    """A column found only by its heading may hold kinds of habitat, or names of areas."""
    words = [cell for cell in table.cells(key) if table.table.parse(cell) is None]
    if len(words) > len(table.owners) / 2 and not all(word[0].isdigit() for word in words):
        others = [h for h in _candidates(table, key) if h.casefold() != key]
        if key != "area" and (table.patch_areas is None or files.area):
            others += (
                [files.area]
                if isinstance(files.area, str)
                else _candidates(table, "area") or ["area"]
            )
        remedy = (
            f"`{key}: {others[0]}` under `seascape`, if that is the amount, or " if others else ""
        )
        raise InputError(
            f"column '{key}' holds words ({listing(dict.fromkeys(words), 3)}), not the amount of "
            f"{key}; put {remedy}`ignore: [{key}]` beside `file`",
            file=table.table.path,
        )


def _candidates(table: SiteTable, key: str) -> list[str]:
    """The columns of numbers whose headings suggest a quantity."""
    found = []
    for heading in table.headed_like(_HEADINGS[key]):
        cells = set(table.table.cells(table.table.rows[0].index(heading)))
        if len(cells) > 1 and all(
            c[:1].isdigit() or table.table.parse(c) is not None for c in cells
        ):
            found.append(heading)
    return found


def doubt_unread(table: SiteTable | None, key: str, instead: str) -> None:
    """Warn if a column seems to hold a quantity for which the sites have `instead`."""
    for heading in _candidates(table, key)[:1] if table else []:
        assert table
        doubt(
            table.table.path,
            f"column '{heading}' is not read, so each site's {key} is {instead}; put "
            f"`{key}: {heading}` under `seascape`, or `ignore: [{heading}]` beside `file`",
            unless_used=heading * (instead != "1"),
        )


def _checked(values: Array, labels: list[str], key: str, files: NetworkFiles, file: Path) -> Array:
    values = np.where(np.isfinite(values) & (np.abs(values) > _FILL_VALUE), np.nan, values)
    faults = {
        "missing": (np.isnan(values), files.missing, ", or set `seascape.missing: zero`"),
        "negative": (values < 0, files.negative, ", or set `seascape.negative: zero`"),
        "infinite": (np.isinf(values), "error", ""),
    }
    for fault, (wrong, action, option) in faults.items():
        if wrong.any():
            sites = listing(dict.fromkeys(labels[i] for i in np.flatnonzero(wrong)))
            if action == "error":
                message = f"the {key} of sites {sites} is {fault}; correct it{option}"
                raise InputError(message + " if it is 0" * bool(option), file=file)
            note(file, f"the {fault} {key} of sites {sites} is taken as 0")
    code = likely_code(values[values > 0])
    if key != "cost" and code and code >= _LEAST_CODE:  # such a cost is meant to keep a site out
        sites = listing(dict.fromkeys(labels[i] for i in np.flatnonzero(values == code)))
        doubt(
            file,
            f"the {key} of sites {sites} is {code:.10g}, far above the others, and is used as it "
            "is; if that marks a missing value, correct it",
        )
    return np.where(values > 0, values, 0.0)
