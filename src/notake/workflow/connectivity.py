"""`notake connectivity`: the matrices that a study counts from tracks, as files and maps."""

import re
from pathlib import Path
from typing import Any

from notake.errors import InputError, located
from notake.io.gis import library
from notake.io.notes import taking_notes, warnings_in
from notake.io.site_tables import SiteTable, read_site_table
from notake.io.tracks.source import TrackSource
from notake.io.yaml_files import read_yaml
from notake.plots.links import draw_links
from notake.plots.saving import save_canvas
from notake.plots.style import SETTINGS
from notake.seascapes.tracks.account import report_account
from notake.seascapes.tracks.counted import Counted, count_tracks
from notake.seascapes.tracks.export import write_edges, write_matrix, write_netcdf
from notake.seascapes.tracks.outlines import site_outlines
from notake.seascapes.types.sites import SitesSpec
from notake.spec import validate
from notake.studies.study import load_study
from notake.workflow.reporting import warn


def write_connectivity(study: Path, folder: Path) -> None:
    """Write the files of each matrix into `folder`, and print the account of its particles."""
    with located(file=study):
        seascape = _seascape(study)
        sources = seascape.sources() if isinstance(seascape, SitesSpec) else {}
        tracks = {name: found for name, found in sources.items() if isinstance(found, TrackSource)}
        if not tracks:
            example = "{tracks: run.nc, radius: 5, competent: [15, 30]}"
            raise InputError(f"names no tracks; write {example}", key="seascape.connectivity")
    sites = seascape.sites_of_tracks()
    for species, source in tracks.items():
        with taking_notes() as notes:
            counted = count_tracks(source, sites)
            report_account(counted, species)
        warn(study, warnings_in(notes))
        for note in notes:
            if note.kind == "fact" and note.file in source.tracks:
                print(f"{note.file.name}: {note.text}")
        stem = re.sub(r"[^\w-]", "_", f"connectivity_{species}") if species else "connectivity"
        write_netcdf(counted, folder / f"{stem}.nc")
        write_matrix(counted, folder / f"{stem}.csv")
        write_edges(counted, folder / f"{stem}_edges.csv")
        _write_map(counted, read_site_table(sites), species, folder / stem)
        print(f"wrote {stem}.nc, {stem}.csv, {stem}_edges.csv and {stem}.png in {folder}")


def _seascape(study: Path) -> Any:
    """A file that holds only a seascape is enough. Sweeps and scenarios are left out."""
    keys = {} if study.suffix == ".nc" else read_yaml(study)
    if "seascape" in keys and not keys.keys() & {"analysis", "extends"}:
        with located(key="seascape"):
            return validate(SitesSpec, keys["seascape"], study.parent)
    whole = load_study(study).changed(sweep={}, scenarios={}, sample=None, table=None)
    return whole.groups[0].problem.seascape_spec


def _write_map(counted: Counted, table: SiteTable, species: str | None, stem: Path) -> None:
    from matplotlib import rc_context

    source, outlines = counted.source, site_outlines(table, counted.source.radius)
    centres = table.centres(table.patch_areas)
    assert centres is not None
    points = table.on_globe(centres) if outlines.on_globe else centres * (table.km_per_unit or 1)
    rings = []
    if outlines.shapes is not None:
        shapely = library("shapely", outlines.file)
        polygons = shapely.get_parts(outlines.shapes[shapely.area(outlines.shapes) > 0])
        rings = list(map(shapely.get_coordinates, shapely.get_rings(shapely.normalize(polygons))))
    title = (
        f"Larvae{f' of {species}' if species else ''} that settle at {source.competent[0]:g} to "
        f"{source.competent[1]:g} days" + ", mean over years" * bool(source.by)
    )
    matrix = counted.connectivity().matrix
    with rc_context(SETTINGS):
        save_canvas(
            draw_links(matrix, counted.labels, points, rings, outlines.on_globe, title), stem
        )
