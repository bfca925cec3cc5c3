"""Joins connectivity files, a site table and vectors of site values into one set of sites."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import model_validator

from notake.errors import InputError, listing
from notake.io.arrays import read_array
from notake.io.connectivity.links import MatrixSource, Rows
from notake.io.connectivity.reader import Connectivity, read_connectivity
from notake.io.labels import positions
from notake.io.marxan import MarxanSource, read_marxan
from notake.io.site_tables import SiteTable, SiteTableSource, read_site_table
from notake.io.sources import ArraySource, remembered
from notake.results import Array, Indices
from notake.spec import Spec

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SiteValues = str | ArraySource | None


class NetworkFiles(Spec):
    connectivity: MatrixSource | None = None
    """The share of each site's larvae that settle at each other: a matrix or an edge list."""
    rows: Rows | None = None
    """What the rows of a square matrix are. For an edge list whose headings do not say, what its
    first column is: `sources` by default."""
    species: dict[str, MatrixSource] = {}
    """Connectivity for each species, or each state that releases larvae, that has its own."""
    table: SiteTableSource | None = None
    """The site table, joined to the connectivity by label."""
    marxan: MarxanSource | None = None
    """A Marxan project's input.dat: its planning units are the sites, with their costs, locks,
    features, targets and boundaries. `connectivity` and `table` are joined to it by label."""
    area: SiteValues = None
    """A column of the table (by default `area`), or `{file, variable}` for a vector in the
    matrix's order. By default polygons are measured, in km². Failing all, the habitat, or 1."""
    habitat: SiteValues = None
    """The amount of habitat, given in the same ways. By default it is the area."""
    cost: SiteValues = None
    """The cost of protecting a site, given in the same ways. By default it is the area."""
    missing: Literal["error", "zero"] = "error"
    """What to do with missing entries, areas, habitat and costs."""
    negative: Literal["error", "zero"] = "error"
    """What to do with negative ones."""
    match: Literal["label", "position"] = "label"
    """With `position`, a matrix's rows and columns and the table's rows are taken to be in the same
    order, whatever their labels."""
    unmatched: Literal["error", "drop"] = "error"
    """With `drop`, sites that some file lacks are left out, and larvae sent to them are lost."""

    @model_validator(mode="after")
    def _has_connectivity(self) -> Self:
        """Sites alone are enough for the cheapest plan that meets targets."""
        if not (self.connectivity or self.species or self.table or self.marxan):
            raise InputError("is required; name a matrix or an edge list", key="connectivity")
        return self

    def read(self, source: MatrixSource) -> Connectivity:
        return read_connectivity(
            source,
            self.rows,
            zero_missing=self.missing == "zero",
            zero_negative=self.negative == "zero",
            by_position=self.match == "position",
        )


@dataclass(frozen=True)
class Network:
    labels: list[str]
    matrices: "dict[str | None, csr_array]"  # by species; None serves the rest
    table: SiteTable | None
    table_rows: Indices  # where each site stands in the table
    listed: int  # the number of sites before any were dropped
    kept: Indices  # where each site stood among those
    marxan_rows: Indices | None = None  # where each site stands in a Marxan project

    def in_order(self, values: Array, what: str, file: Path) -> Array:
        """Values listed in the order of the matrix, for the sites that are kept."""
        if len(values) != self.listed:
            message = f"has {len(values)} {what}, but there are {self.listed} sites; give one each"
            raise InputError(message, file=file)
        return values[self.kept]


@remembered
def read_network(files: NetworkFiles) -> Network:
    named = {name: s for name, s in [(None, files.connectivity), *files.species.items()] if s}
    found = {name: files.read(source) for name, source in named.items()}
    table = read_site_table(files.table) if files.table else None
    lists = [(named[name].file, c.labels, c.complete) for name, c in found.items()]
    if files.marxan and (units := files.marxan.units):
        lists.append((units, read_marxan(files.marxan).labels, True))
        keys = {"file": units, "label": "id", "encoding": files.marxan.encoding}
        table = table or read_site_table(SiteTableSource.model_validate(keys))
    if table:
        lists.append((table.table.path, table.labels, True))
    complete = [(file, labels) for file, labels, whole in lists if whole]
    if not complete:
        complete = [(lists[0][0], list(dict.fromkeys(a for _, some, _ in lists for a in some)))]
    origin, labels = complete[0]
    if table and files.match == "position":
        origin, labels = complete[-1]
    places = [_places(files, labels, origin, *listed) for listed in lists]
    present = [place >= 0 for place, (*_, whole) in zip(places, lists, strict=True) if whole]
    kept = np.flatnonzero(np.all([np.ones(len(labels)), *present], axis=0))
    matrices = {
        name: rearranged(connectivity.matrix, place[kept])
        for (name, connectivity), place in zip(found.items(), places, strict=False)
    }
    names, in_marxan = [labels[i] for i in kept], places[len(found)][kept] if files.marxan else None
    return Network(names, matrices, table, places[-1][kept], len(labels), kept, in_marxan)


def _places(
    files: NetworkFiles, labels: list[str], origin: Path, file: Path, own: list[str], whole: bool
) -> Indices:
    """Where each site stands among a file's own labels, or -1."""
    if files.match == "position" and whole:
        if len(own) != len(labels):
            message = f"has {len(own)} sites, but {origin.name} has {len(labels)}, so they cannot"
            raise InputError(f"{message} be matched by position; match them by label", file=file)
        return np.arange(len(labels))
    places = positions(labels, own)
    if files.match == "position" and (places >= 0).sum() < len(own):
        places = positions(map(str, range(1, len(labels) + 1)), own)
    extra = [own[i] for i in np.setdiff1d(np.arange(len(own)), places)]
    lacking = [labels[i] for i in np.flatnonzero(places < 0)] if whole else []
    if (extra or lacking) and (files.unmatched == "error" or len(extra) == len(own)):
        problems = [f"has sites that {origin.name} lacks ({listing(extra)})"] * bool(extra)
        problems += [f"lacks sites that {origin.name} has ({listing(lacking)})"] * bool(lacking)
        options = ["`seascape.unmatched: drop` to leave them out"] * (len(extra) < len(own))
        options += ["`seascape.match: position` if the order is the same"] * (
            len(own) == len(labels)
        )
        remedy = ", or set ".join(["correct the labels", *options])
        raise InputError(f"{' and '.join(problems)}; {remedy}", file=file)
    return places


def rearranged(matrix: "csr_array", places: Indices) -> "csr_array":
    """The rows and columns at `places`, with empty ones where that is -1."""
    from scipy.sparse import csr_array

    if np.array_equal(places, np.arange(matrix.shape[0])):
        return matrix
    new = np.flatnonzero(places >= 0)
    pick = csr_array((np.ones(len(new)), (new, places[new])), (len(places), matrix.shape[0]))
    return csr_array(pick @ matrix @ pick.T).sorted_indices()


@remembered
def site_values(files: NetworkFiles, key: str) -> Array | None:
    """The area, habitat or cost of each site, if the files give it."""
    network, given = read_network(files), getattr(files, key)
    table = network.table
    if isinstance(given, ArraySource):
        file, values = given.file, np.atleast_1d(read_array(given, 1).values)
        if values.ndim != 1:
            raise InputError(f"the {key} should be a vector, with one value per site", file=file)
        values = network.in_order(values.astype(float), f"values of {key}", file)
    elif files.marxan and key == "cost" and not given:
        return read_marxan(files.marxan).cost[network.marxan_rows]
    elif table and table.areas is not None and key == "area" and not given:
        # A GIS file's own `area` is often stale, or in square degrees.
        return table.areas[network.table_rows]
    elif table and (given or table.has(key)):
        file, values = table.table.path, table.numbers(given or key)[network.table_rows]
    elif given:
        raise InputError(
            f"names the column '{given}', but there is no site table; add `table`, or write "
            "{file: ..., variable: ...} for a vector",
            key=key,
        )
    else:
        return None
    faults = {
        "missing": (np.isnan(values) & (files.missing == "error"), "`seascape.missing: zero`"),
        "negative": ((values < 0) & (files.negative == "error"), "`seascape.negative: zero`"),
        "infinite": (np.isinf(values), ""),
    }
    for fault, (wrong, option) in faults.items():
        if wrong.any():
            sites = listing(network.labels[i] for i in np.flatnonzero(wrong))
            remedy = f"correct it, or set {option}" if option else "correct it"
            raise InputError(f"the {key} of sites {sites} is {fault}; {remedy}", file=file)
    return np.where(values > 0, values, 0.0)
