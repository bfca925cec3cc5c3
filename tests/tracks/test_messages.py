"""The account of the particles, the warnings, and bad input."""

import numpy as np
import particles
import pytest
import xarray as xr
from particles import network

from notake.errors import InputError

HEADINGS = "particle,days,lon,lat\n"


@pytest.fixture
def read(tmp_path):
    """Reads tracks among three reefs on the equator, 11 km apart."""
    table = particles.write_points(tmp_path, np.array([[0, 0], [0.1, 0], [0.2, 0]]))

    def reader(tracks, **keys):
        if isinstance(tracks, xr.Dataset):
            tracks.to_netcdf(path := tmp_path / "run.nc")
        else:
            (path := tmp_path / "run.csv").write_text(tracks)
        return network(table, {"tracks": path, "radius": 3, "competent": [1, 4], **keys})[1:]

    return reader


def drifting(*tracks):
    """Each track is its first day, its first longitude, its daily move, and its number of days."""
    return HEADINGS + "".join(
        f"{number},{start + day},{lon + move * day},0\n"
        for number, (start, lon, move, days) in enumerate(tracks)
        for day in range(days + 1)
    )


def arrays(time=(0, 1), units="days", x="lon", y="lat", scale=1, **attributes):
    dims = ("trajectory", "time")
    return xr.Dataset(
        {x: (dims, scale * np.array([[0, 0.1]])), y: (dims, [[0.0, 0]])},
        {"time": ("time", list(time), {"units": units} if units else {})},
        attributes,
    )


def test_the_account_of_sound_tracks_has_no_warning(read):
    # The last leaves the model early, which is a loss like any other.
    tracks = (0, 0, 0.04, 4), (0, 0.1, 0, 4), (0, 0, -0.04, 4), (0, 5, 0, 4), (0, 0, -0.04, 3)
    facts, warnings = read(drifting(*tracks))
    assert warnings == []
    assert "5 particles: 4 released in sites, and 1 released outside every site" in facts
    assert "2 settled at ages of 1 to 4 days, and 2 lost\n" in facts
    assert "1 site(s) released none: S2" in facts and "time between records: 1 day\n" in facts
    assert "leading eigenvalue: 1 (95% interval 1 to 1," in facts


@pytest.mark.parametrize(
    ("tracks", "words"),
    [
        ([(0, 0, 0.1, 4)], "move 11.1 km on average, so they can jump over 3 narrower site(s)"),
        ([(0, 0, 0, 4), (0, 0, 0.2, 1)], "move 22.2 km on average"),
        ([(0, 0, 0, 3), (0, 0, -0.04, 2)], "1 unsettled particle(s) end before the window does"),
        ([(0, 0, 0, 4), (2, 0, -0.04, 2)], "1 unsettled particle(s) end before the window does"),
        ([(0, 0, 0, 4), (0, 5, 0, 4), (0, 6, 0, 4)], "only 1 of 3 particles start in a site"),
        ([(0, 0, -0.04, 4)], "no particle settles"),
    ],
)
def test_warnings(read, tracks, words):
    (warning,) = read(drifting(*tracks))[1]
    assert warning.startswith("run.csv: ") and words in warning


def test_a_number_that_is_used_again_in_a_later_release(read):
    twice = drifting((0, 0, 0, 4)) + drifting((365, 0.1, 0, 4)).removeprefix(HEADINGS)
    (warning,) = read(twice)[1]
    assert "go on after a gap of 361 days" in warning
    # Records that are saved only from competence on are sound.
    late = HEADINGS + "".join(f"0,{day},0,0\n" for day in (0, 20, 21, 22, 23))
    assert read(late, competent=[20, 22])[1] == []


def test_a_radius_in_metres(read):
    (warning,) = read(drifting((0, 0, 0.01, 4)), radius=500)[1]
    assert "`radius` is 500 km, more than the 4.45 km" in warning


def test_recorded_ages_show_which_way_a_run_went(read):
    def rows(days, ages):
        lines = (f"0,{day},{age},{age / 10},0\n" for day, age in zip(days, ages, strict=True))
        return "particle,days,age_days,lon,lat\n" + "".join(lines)

    assert "1 settled" in read(rows([2, 1, 0], [2, 1, 0]))[0]
    for days, ages in (([1, 2, 0], [1, 0, 2]), ([0, 1, 2, 3], [0, 1, 0, 1])):
        with pytest.raises(InputError, match="age falls as time goes on"):
            read(rows(days, ages))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("0,0,0,0\n0,1,-999,-999\n", "both reach 999; if that marks missing positions"),
        ("0,0,-17,179\n", "longitude and latitude were swapped"),
    ],
)
def test_positions_that_are_none(read, rows, words):
    with pytest.raises(InputError, match=words):
        read(HEADINGS + rows)


@pytest.mark.parametrize(("released", "warned"), [(10, True), (1000, False)])
def test_chance_raises_the_eigenvalue_of_many_like_sites_with_few_particles(
    tmp_path, released, warned
):
    """Twenty sites each keep half of their larvae, and the luckiest sets the eigenvalue. With many
    particles, one that keeps more stands out."""
    table = particles.write_points(tmp_path, np.column_stack([np.arange(20), np.zeros(20)]))
    site = np.repeat(np.arange(20), released)
    stays = np.arange(len(site)) % 10 < np.where(site == 0, 6, 5)
    dims = ("trajectory", "time")
    lon, lat = np.column_stack([site, site]), np.column_stack([0 * site, 0.04 * ~stays])
    tracks = xr.Dataset({"lon": (dims, 1.0 * lon), "lat": (dims, lat)})
    tracks.assign_coords(time=("time", [0, 1], {"units": "days"})).to_netcdf(tmp_path / "run.nc")
    keys = {"tracks": tmp_path / "run.nc", "radius": 3, "competent": [1, 1]}
    _, facts, warnings = network(table, keys)
    assert "leading eigenvalue: 0.6 " in facts
    assert ["chance has probably raised it" in text for text in warnings] == [True] * warned


def test_a_mistyped_particle_shows_as_one_with_a_single_record(read):
    facts, _ = read(drifting((0, 0, 0, 4)).replace("0,2,", "O,2,"))
    assert "1 of those released in sites have only one record" in facts


def test_a_site_that_releases_in_only_some_years_is_named(read):
    tracks = drifting((0, 0, 0, 4), (0, 0.1, 0, 4), (366, 0, 0, 4))
    (warning,) = read(tracks, by="year", time_units="days since 2020-01-01")[1]
    assert "in only some years (S1)" in warning


def test_an_age_without_units_is_used_only_when_they_are_given(read):
    tracks = "id,hours,age,lon,lat\n1,0,0.5,0,0\n1,12,1,0,0\n1,96,4.5,0.1,0\n"
    facts, warnings = read(tracks)
    assert "'age' has no units" in warnings[0] and "eigenvalue: 0 " in facts
    facts, warnings = read(tracks, age_units="days")
    assert not warnings and "eigenvalue: 1 " in facts


@pytest.mark.parametrize(
    ("tracks", "keys", "words"),
    [
        (arrays(x="temperature", y="salinity"), {}, "has no positions among temperature"),
        (arrays(scale=np.nan), {}, "has no positions: all are missing"),
        (arrays().isel(trajectory=[]), {}, "has no positions: all are missing"),
        ("particle,days,depth\n1,0,5\n", {}, "has no positions among particle, days, depth"),
        (HEADINGS, {}, "has no positions: all are missing"),
        (arrays(units=""), {}, "have no units; beside `tracks` put `time_units: seconds`"),
        (arrays(units="months"), {}, "'months', which is no fixed span of time"),
        ("particle,time,lon,lat\n1,0,0,0\n", {}, "its times ('time') have no units"),
        (arrays(time=(1, 0)), {}, "runs backward in time"),
        (HEADINGS + "1,9,0,0\n2,9,0,0\n1,8,0,0\n2,8,0,0\n", {}, "runs backward in time"),
        ("id,days,age_days,lon,lat\n1,0,-1,0,0\n1,1,0,0,0\n", {}, "runs backward in time"),
        (arrays(x="x", y="y", scale=1e5), {}, "have no coordinate system; beside `tracks` name it"),
        (arrays(parcels_mesh="flat"), {}, "have no coordinate system"),
        (arrays(scale=1e5), {}, "reach 10000 and 0, which is no longitude and latitude"),
        (arrays(x="x", y="y"), {"units": "m"}, "have no coordinate system"),
        (arrays(), {"by": "year"}, "has no dates, which `by: year` needs"),
        (arrays().isel(trajectory=0), {}, "its positions run over (time)"),
        (arrays(), {"columns": {"x": "lons", "y": "lat"}}, "did you mean 'lon'?"),
        (drifting((0, 9, 0, 4)), {}, "none of its 1 particles starts in a site of sites.csv"),
        (HEADINGS + "1,0,0,0\n1,0,0.1,0\n", {}, "has a particle in two places at one time"),
        (HEADINGS + "1,about 0,0,0\n1,1,0,0\n", {}, "'about 0' is not a plain number"),
        (HEADINGS + "1,,0,0\n", {}, "has positions with no 'days'"),
        ("id,date,lon,lat\n1,01/02/2020,0,0\n", {}, "beside `tracks` put `day_first: true`"),
        ("days,lon,lat\n0,0,0\n", {}, "name it with `columns: {particle: NAME}`"),
    ],
)
def test_bad_tracks_get_one_message_that_names_the_file(read, tracks, keys, words):
    with pytest.raises(InputError) as raised:
        read(tracks, **keys)
    assert words in raised.value.message and "run." in raised.value.file


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"radius": 0}, "sites.csv: sites S0, S1, S2 have no area"),
        ({"competent": [4, 1]}, "connectivity.competent: should be the least age and then"),
        ({"order": "random"}, "connectivity.order: needs a matrix for each year"),
        ({"mortalty": 1}, "did you mean 'mortality'?"),
    ],
)
def test_bad_keys(read, keys, words):
    with pytest.raises(InputError) as raised:
        read(drifting((0, 0, 0, 4)), **keys)
    assert words in str(raised.value)


def test_a_file_listed_twice_and_tracks_without_sites_are_refused(tmp_path):
    (path := tmp_path / "run.csv").write_text(drifting((0, 0, 0, 4)))
    with pytest.raises(InputError, match="would count its particles again"):
        network(None, {"tracks": [path, path], "competent": [1, 2]})
    with pytest.raises(InputError, match="table: is required with tracks"):
        network(None, {"tracks": path, "competent": [1, 2]})


@pytest.mark.parametrize(
    "write",
    [particles.opendrift, particles.parcels_parquet, particles.parcels_zarr, particles.packed_csv],
)
def test_a_file_that_is_cut_off(write, tmp_path):
    sites = np.array([[0.0, 0]])
    tracks = write(particles.random_run(np.random.default_rng(0), sites), tmp_path)
    part = tracks / "lon" / "0.0" if tracks.is_dir() else tracks
    part.write_bytes(part.read_bytes()[: part.stat().st_size // 2])
    with pytest.raises(InputError, match="cannot be read"):
        particles.matrix(
            particles.write_points(tmp_path, sites), tracks, radius=5, competent=[1, 2]
        )
