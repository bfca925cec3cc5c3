"""Every tracker's layout gives the matrix of a plain loop."""

import numpy as np
import particles
import pytest
import xarray as xr
from particles import LAYOUTS, matrix, nearest_point, network, plain_matrix, random_run
from support import shared_data

from notake.io.site_tables import SiteTableSource, read_site_table
from notake.io.tracks import arrays, regrouping, tables
from notake.io.tracks.source import TrackSource
from notake.seascapes.tracks.outlines import site_outlines
from notake.seascapes.tracks.settling import count_file

KEYS = {"radius": 6, "competent": [1.5, 5], "mortality": 0.2}


def reefs_and_run(seed, folder):
    """Six reefs whose circles overlap, on both sides of the 180th meridian."""
    random = np.random.default_rng(seed)
    sites = np.column_stack([np.linspace(179.8, 180.2, 6), random.normal(-40, 0.04, 6)])
    return sites, particles.write_points(folder, sites), random_run(random, sites)


@pytest.mark.parametrize(("seed", "write"), list(enumerate(LAYOUTS)))
def test_random_tracks_give_the_matrices_of_a_plain_loop(seed, write, tmp_path):
    sites, table, run = reefs_and_run(seed, tmp_path)
    plain = (run, nearest_point(sites, 6), 6, [1.5, 5], 0.2)
    tracks = write(run, tmp_path)
    assert np.count_nonzero(plain_matrix(*plain)) > 12
    np.testing.assert_allclose(matrix(table, tracks, **KEYS), plain_matrix(*plain), rtol=1e-7)
    found, facts, _ = network(table, {"tracks": tracks, "by": "year", **KEYS})
    assert "2 year(s) of release (2019, 2020)" in facts and "records: 6 hours\n" in facts
    for year, counted in zip((2019, 2020), found.years[None], strict=True):
        np.testing.assert_allclose(counted.toarray(), plain_matrix(*plain, year), rtol=1e-7)


def by_time(run, folder):
    return particles.opendrift(run, folder, chunks=(150, 1))


@pytest.mark.parametrize("write", [by_time, *LAYOUTS[1:]])
def test_counts_do_not_depend_on_the_size_of_batches(write, tmp_path, monkeypatch):
    _, table, run = reefs_and_run(20, tmp_path)
    source = TrackSource(tracks=write(run, tmp_path), **KEYS)
    outlines = site_outlines(read_site_table(SiteTableSource(file=table)), 6)
    whole = count_file(source.file, source, outlines)
    monkeypatch.setattr(arrays, "BATCH_RECORDS", 400)
    monkeypatch.setattr(arrays, "_TILE_RECORDS", 800)
    monkeypatch.setattr(arrays, "_LEAST_WIDTH", 1)
    monkeypatch.setattr(arrays, "_LEAST_COHORT", 60)
    monkeypatch.setattr(regrouping, "BATCH_RECORDS", 300)
    monkeypatch.setattr(regrouping, "_PILE_ROWS", 700)
    monkeypatch.setattr(tables, "_PART_ROWS", 900)
    monkeypatch.setattr(tables, "LARGEST_HELD_BYTES", 0)
    parts = count_file(source.file, source, outlines)
    for name in ("released", "source", "destination", "settled", "survival"):
        np.testing.assert_allclose(getattr(parts, name), getattr(whole, name), rtol=1e-12)
    assert parts.account.moved_km == pytest.approx(whole.account.moved_km)
    parts.account.moved_km = whole.account.moved_km
    assert parts.account == whole.account


def test_files_of_different_trackers_pool_their_particles(tmp_path):
    sites, table, run = reefs_and_run(21, tmp_path)
    halves = [
        particles.Run(*(values[part] for values in vars(run).values()))
        for part in (slice(40), slice(40, None))
    ]
    files = [particles.cms(halves[0], tmp_path), particles.shuffled_csv(halves[1], tmp_path)]
    expected = plain_matrix(run, nearest_point(sites, 6), 6, [1.5, 5], 0.2)
    np.testing.assert_allclose(matrix(table, files, **KEYS), expected, rtol=1e-7)


@pytest.fixture
def two_reefs(tmp_path):
    return particles.write_points(tmp_path, np.array([[0.0, 0], [1, 0]]))


def test_a_recorded_age_is_used_and_both_ends_of_the_window_count(two_reefs, tmp_path):
    (tmp_path / "run.csv").write_text(
        "id,time (h),age_days,lon,lat\n"
        "early,0,0.9,0,0\nearly,24,1.9,1,0\n"
        "first,0,1,0,0\nfirst,24,2,1,0\n"
        "last,0,0,0,0\nlast,72,3,1,0\n"
        "late,0,0.1,0,0\nlate,72,3.1,1,0\n"
    )
    found = matrix(two_reefs, tmp_path / "run.csv", radius=1, competent=[2, 3], mortality=1)
    np.testing.assert_allclose(found, [[0, 0], [(np.exp(-2) + np.exp(-3)) / 4, 0]])


def test_the_record_at_which_a_particle_ends_is_its_last(two_reefs, tmp_path):
    (tmp_path / "run.csv").write_text(
        "particle,day,lon,lat,status\n"
        "1,0,0,0,active\n1,1,1,0,stranded\n"  # settles as it strands
        "2,0,0,0,active\n2,1,0.5,0,dead\n2,2,1,0,dead\n"
        "3,0,0,0,active\n3,1,,,dead\n3,2,1,0,active\n"
        "4,0,,,waiting\n4,1,0,0,active\n4,2,,,active\n4,3,1,0,active\n"  # settles after a gap
    )
    source = {"tracks": tmp_path / "run.csv", "radius": 1, "competent": [1, 2]}
    found, facts, _ = network(two_reefs, source)
    assert found.matrices[None].toarray().tolist() == [[0, 0], [0.5, 0]]
    assert "2 settled at ages of 1 to 2 days, and 2 lost (2 dead)" in facts


def test_ichthyops_climatological_year_has_360_days(two_reefs, tmp_path):
    clock = {
        "unit": "second",
        "origin": "year 0001 month 01 day 01 at 00:00",
        "calendar": "climato",
    }
    dims = ("time", "drifter")
    xr.Dataset(
        {"lon": (dims, [[0.0], [1]]), "lat": (dims, [[0.0], [0]]), "mortality": (dims, [[0], [0]])},
        {"time": ("time", np.array([362, 363]) * 86400.0, clock)},
    ).to_netcdf(tmp_path / "run.nc")
    source = {"tracks": tmp_path / "run.nc", "radius": 1, "competent": [1, 1], "by": "year"}
    assert "1 year(s) of release (2)" in network(two_reefs, source)[1]


def test_the_sample_of_cms(tmp_path):
    tracks = shared_data("tracks/cms_traj_file_example.nc")
    table = particles.write_points(tmp_path, np.array([[-80, 25], [-80.1, 29.98]]))
    keys = {"radius": 15, "competent": [1, 6], "mortality": 0.1, "by": "year"}
    found, facts, _ = network(table, {"tracks": tracks, **keys})
    # All three first come within 15 km on day 5.
    assert found.matrices[None].toarray()[1, 0] == pytest.approx(np.exp(-0.5))
    assert "release (2016)" in facts
