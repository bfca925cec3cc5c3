"""The connectivity of a study's tracks among its sites, counted once."""

import json
from collections import Counter
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.input_files import content_digest
from notake.io.connectivity.reader import Connectivity
from notake.io.gis import library
from notake.io.isolation import isolated
from notake.io.notes import Note, report, taking_notes
from notake.io.site_tables import SiteTableSource, read_site_table
from notake.io.sources import remembered
from notake.io.tracks.reader import is_netcdf
from notake.io.tracks.source import TrackSource
from notake.results import Array
from notake.seascapes.tracks.counts import Account, Counts, Tally
from notake.seascapes.tracks.locator import Locator
from notake.seascapes.tracks.outlines import Outlines, site_outlines
from notake.seascapes.tracks.resampling import Eigenvalue, leading_eigenvalue
from notake.seascapes.tracks.settling import count_file
from notake.seascapes.tracks.store import Arrays, stored

_ARRAYS = [field.name for field in fields(Counts) if field.name != "account"]


@dataclass(frozen=True)
class Counted:
    """Sites are in the order of the site table."""

    source: TrackSource
    labels: list[str]
    counts: Counts
    eigenvalue: Eigenvalue
    widths: Array  # of each site, in km

    def connectivity(self) -> Connectivity:
        shares = self.counts.shares
        years = self.counts.by_year(shares) if self.source.by else []
        return Connectivity(self.labels, self.counts.mean(shares), True, True, years)


@remembered
def count_tracks(source: TrackSource, sites: SiteTableSource) -> Counted:
    """Count the settlers in the source's files, unless the counts are already on disk."""
    table = read_site_table(sites)
    outlines = site_outlines(table, source.radius)
    arrays = stored(partial(_identity, source, outlines), partial(_count, source, outlines))
    described = json.loads(str(arrays["described"]))
    report(Note(kind, source.tracks[file], text) for kind, file, text in described.pop("notes"))
    described["endings"] = Counter(described["endings"])
    described["steps"] = Counter({float(step): n for step, n in described["steps"].items()})
    counts = Counts(**{name: arrays[name] for name in _ARRAYS}, account=Account(**described))
    eigenvalue = Eigenvalue(*arrays["eigenvalue"].tolist())
    return Counted(source, table.labels, counts, eigenvalue, arrays["widths"])


def _identity(source: TrackSource, outlines: Outlines) -> bytes:
    """Files count by their content and sites by their shapes, so that a new cost counts nothing."""
    settings = source.model_dump(exclude={"tracks", "order"})
    files = [content_digest(file) for file in source.tracks]
    places = [outlines.on_globe, outlines.has_unit, outlines.owners.tolist()]
    parts = [json.dumps([settings, files, places]).encode(), outlines.bounds.tobytes()]
    if outlines.shapes is not None:
        parts += library("shapely", outlines.file).to_wkb(outlines.shapes).tolist()
    return b"".join(parts)


def _count(source: TrackSource, outlines: Outlines) -> Arrays:
    tally, notes = Tally(outlines.sites), list[Any]()
    for number, file in enumerate(source.tracks):
        count = partial(count_file, file, source, outlines)
        with taking_notes() as heard:
            tally.add_counts(isolated(count, file) if is_netcdf(file) else count())
        notes += [(note.kind, number, note.text) for note in heard if note.file == file]
    counts = tally.counts()
    if not counts.released.any():
        raise InputError(
            f"none of its {counts.account.particles:,} particles starts in a site of "
            f"{outlines.file.name}; check the positions and `crs` of both, or widen `radius`",
            file=source.file,
        )
    return {name: getattr(counts, name) for name in _ARRAYS} | {
        "eigenvalue": np.array(leading_eigenvalue(counts), dtype=float),
        "widths": Locator(outlines, source.radius).widths(),
        "described": np.array(json.dumps(vars(counts.account) | {"notes": notes})),
    }
