"""Joins connectivity files, a site table and a Marxan project into one set of sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo, model_validator

from notake.errors import InputError, listing
from notake.io.arrays import Dimension
from notake.io.connectivity.direction import Rows
from notake.io.connectivity.links import MatrixSource
from notake.io.connectivity.reader import Connectivity, read_connectivity, rearranged
from notake.io.connectivity.years import YearlySource, matrix_or_years, read_years
from notake.io.labels import as_label, is_integer, positions
from notake.io.marxan import MarxanSource, read_marxan
from notake.io.notes import note
from notake.io.site_tables import SiteTable, SiteTableSource, read_site_table
from notake.io.sources import ArraySource, remembered
from notake.io.tracks.source import Larvae, TrackSource
from notake.results import Array, Indices
from notake.seascapes.places.matching import Listed, places_in
from notake.spec import Spec, validate

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SiteValues = str | ArraySource | None
Source = MatrixSource | YearlySource | TrackSource


def _by_its_keys(data: Any, info: ValidationInfo) -> Any:
    if isinstance(data, Mapping) and data.keys() & {"tracks", "competent"}:
        return validate(TrackSource, data, (info.context or {}).get("folder", "."))
    return matrix_or_years(data, info)


def _of_species(data: Any, info: ValidationInfo) -> Any:
    if isinstance(data, Mapping) and data and data.keys() <= Larvae.model_fields.keys():
        return validate(Larvae, data)
    return _by_its_keys(data, info)


class NetworkFiles(Spec):
    """The files that describe a network of sites, and how their labels are matched."""

    connectivity: Annotated[Source, BeforeValidator(_by_its_keys)] | None = None
    """The share of each site's larvae that settle at each other: a matrix or an edge list,
    or one for each of several `years`; or the particle `tracks` to count it from."""
    rows: Rows | None = None
    """What the rows of a square matrix are. For an edge list whose headings do not say, what its
    first column is: `sources` by default."""
    species: dict[str, Annotated[Source | Larvae, BeforeValidator(_of_species)]] = {}
    """Connectivity for each species, or each state that releases larvae, that has its own. With
    tracks as `connectivity`, its own `competent`, `mortality` or `radius` is enough."""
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
    """With `drop`, sites that some file lacks are left out, and larvae sent to them are lost.
    Of several edge lists, it is enough that one names a site."""

    @model_validator(mode="after")
    def _has_connectivity(self) -> Self:
        """Sites alone are enough for the cheapest plan that meets targets."""
        if not (self.connectivity or self.species or self.table or self.marxan):
            raise InputError("is required; name a matrix or an edge list", key="connectivity")
        return self

    @model_validator(mode="after")
    def _tracks_have_sites(self) -> Self:
        if any(isinstance(source, TrackSource) for source in self.sources().values()):
            self.sites_of_tracks()
        return self

    def sources(self) -> dict[str | None, Source]:
        """The connectivity of each species that has its own, and under None that of the rest."""
        found: dict[str | None, Source] = {None: self.connectivity} if self.connectivity else {}
        for name, source in self.species.items():
            if not isinstance(source, Larvae):
                found[name] = source
            elif isinstance(self.connectivity, TrackSource):
                found[name] = self.connectivity.of(source)
            else:
                message = "is required, unless `connectivity` names tracks for all species"
                raise InputError(message, key=f"species.{name}.tracks")
        return found

    def order_of_years(self, species: str | None) -> Literal["cycle", "random", "mean"]:
        """How a species' yearly matrices are used. A single matrix is its own `mean`."""
        source = self.sources().get(species)
        if isinstance(source, YearlySource) or (isinstance(source, TrackSource) and source.by):
            return source.order
        return "mean"

    def sites_of_tracks(self) -> SiteTableSource:
        if self.table is None:
            message = "is required with tracks; name a file of the sites' polygons or positions"
            raise InputError(message, key="table")
        return self.table

    def read(self, species: str | None) -> Connectivity:
        """Read one of the `sources`, with this network's options for rows and bad entries."""
        source = self.sources()[species]
        if isinstance(source, TrackSource):
            from notake.seascapes.tracks.account import report_account
            from notake.seascapes.tracks.counted import count_tracks

            counted = count_tracks(source, self.sites_of_tracks())
            report_account(counted, species)
            return counted.connectivity()
        options = {
            "zero_missing": self.missing == "zero",
            "zero_negative": self.negative == "zero",
            "by_position": self.match == "position",
        }
        if isinstance(source, YearlySource):
            listed = bool(self.table or self.marxan)
            return read_years(source, self.rows, options, listed_apart=listed)
        return read_connectivity(source, self.rows, **options)


@dataclass(frozen=True)
class Network:
    """Sites and their connectivity, with every file's sites put in the order of `labels`.

    Entry [i, j] of a matrix is the share of the larvae from site j that settle at site i.
    """

    labels: list[str]
    matrices: "dict[str | None, csr_array]"  # by species; None serves the rest
    table: SiteTable | None
    table_rows: Indices  # where each site stands in the table
    listed: int  # the number of sites before any were dropped
    kept: Indices  # where each site stood among those
    marxan_rows: Indices | None = None  # where each site stands in a Marxan project
    # As `matrices`, where that is the mean of several years.
    years: "dict[str | None, list[csr_array]]" = field(default_factory=dict)

    def in_order(self, values: Array, what: str, file: Path) -> Array:
        """Values listed in the order of the matrix, for the sites that are kept."""
        if len(values) != self.listed:
            message = f"has {len(values)} {what}, but there are {self.listed} sites; give one each"
            raise InputError(message, file=file)
        return values[self.kept]

    def joined(
        self,
        values: Array,
        axis: Dimension | None,
        auxiliary: Sequence[Dimension],
        what: str,
        file: Path,
    ) -> Array:
        """An array's first axis in the order of the sites: by label where the file's labels are
        the sites', and else in the order of the matrix. NaN for a site that it lacks."""
        names = [other for other in auxiliary if axis and other.along == (axis.name,)]
        for named in [*names, axis] if axis else []:
            if named.values is None or named.values.shape != values.shape[:1]:
                continue
            labels = list(map(as_label, named.values))
            places = positions(self.labels, labels)
            # Numbers may merely count the rows, so they are labels only if they are all there.
            words = named.values.dtype.kind in "UO" and not all(map(is_integer, labels))
            counting = labels == [str(row) for row in range(len(labels))]
            counting = counting and len(self.labels) < self.listed == len(labels)
            found = (places >= 0).any() if words else (places >= 0).all() and not counting
            if found and len(set(labels)) == len(labels):
                note(file, "joined to the sites by label")
                return np.concatenate([values, np.full_like(values[:1], np.nan)])[places]
        note(file, "taken in the order of the matrix")
        return self.in_order(values, what, file)


@remembered
def read_network(files: NetworkFiles) -> Network:
    """Read the files and match their sites. Raises InputError if their labels disagree."""
    named = files.sources()
    found = {name: files.read(name) for name in named}
    table = read_site_table(files.table) if files.table else None
    lists = [Listed(named[n].file, c.labels, c.complete, c.labelled) for n, c in found.items()]
    if files.marxan and (units := files.marxan.units):
        lists.append(Listed(units, read_marxan(files.marxan).labels))
        keys = {"file": units, "label": "id", "encoding": files.marxan.encoding}
        table = table or read_site_table(SiteTableSource.model_validate(keys))
    if table:
        lists.append(Listed(table.table.path, table.labels, table=table.table))
    complete = [listed for listed in lists if listed.complete]
    if not complete:
        every = dict.fromkeys(label for listed in lists for label in listed.labels)
        complete = [Listed(lists[0].file, list(every))]
    by_position, drop = files.match == "position", files.unmatched == "drop"
    base = complete[-1 if table and by_position else 0]
    labels = base.labels
    places = [places_in(listed, base, by_position=by_position, drop=drop) for listed in lists]
    present = [place >= 0 for place, listed in zip(places, lists, strict=True) if listed.complete]
    if found and not (linked := np.any(np.array(places[: len(found)]) >= 0, axis=0)).all():
        unlinked = listing(labels[i] for i in np.flatnonzero(~linked))
        fate = "left out" if drop else "kept, without links"
        note(base.file, f"{(~linked).sum():,} sites are in no edge list ({unlinked}): {fate}")
        present += [linked] * drop
    kept = np.flatnonzero(np.all([np.ones(len(labels)), *present], axis=0))
    if not len(kept):
        raise InputError("no site is in every file; correct their labels", key="unmatched")
    matrices = {
        name: rearranged(connectivity.matrix, place[kept])
        for (name, connectivity), place in zip(found.items(), places, strict=False)
    }
    years = {
        name: [rearranged(matrix, place[kept]) for matrix in connectivity.years]
        for (name, connectivity), place in zip(found.items(), places, strict=False)
    }
    names, in_marxan = [labels[i] for i in kept], places[len(found)][kept] if files.marxan else None
    return Network(names, matrices, table, places[-1][kept], len(labels), kept, in_marxan, years)
