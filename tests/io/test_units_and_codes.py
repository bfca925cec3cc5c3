"""Missing values, units and depths in series and maps."""

import numpy as np
import pytest
from reading import geotiff, sites, write
from series import netcdf, quiet_series, read_series, series_file, study_of
from support import model

from notake import InputError
from notake.io.missing import likely_code
from notake.studies.study import Study

PLACES = "site,lon,lat,F\nA,0,1,20\nB,1,1,-9999\nC,1,0,22\n"
TRAJECTORY = {"type": "trajectory"}
YEARS = ("year", [2001, 2002])


def at_sites(folder, source, **keys):
    """The map of F, and the warnings."""
    study = study_of(source, seascape=sites(folder, table=PLACES), **keys)
    warnings = study.check()
    return study.groups[0].problem.system.maps["parameter F"].tolist(), warnings


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ([20, -9999, 22], -9999),
        ([20, np.float32(-99.9), -3], None),
        ([2, np.float32(-99.9), -3], pytest.approx(-99.9)),
        ([20, -99, 27], -99),
        ([20, 999, 27], 999),
        ([20, 1e20, np.nan], 1e20),
        ([-999, 3, 9999], -999),
        ([300, 999, 800], None),
        ([-99, -40, -12], None),
        ([0, 99, 0], None),
    ],
)
def test_a_code_must_stand_apart(values, code):
    assert likely_code(np.array(values, dtype=float)) == code


def test_nodata_in_a_series(tmp_path):
    table = series_file(tmp_path, ["2001,1", "2002,-999", "2003,-999", "2004,3"])
    array = netcdf(
        tmp_path / "f.nc", year=("year", range(2001, 2005)), F=("year", [1, -999, -999, 3])
    )
    for source in (table, {"file": array, "start": 2001}):
        assert "put `nodata: -999`" in read_series(source)[2][0]
        with pytest.raises(InputError, match=r"rate cannot be negative.*add `nodata: -999`"):
            read_series(source, units="1/yr")
        assert quiet_series(source | {"nodata": -0.5})[1].min() == -999
        source = source | {"nodata": -999}
        with pytest.raises(InputError, match=r"gap at 2002.*`between: step`"):
            read_series(source)
        times, values = quiet_series(source | {"between": "linear"})
        assert (times.tolist(), values.tolist()) == ([0, 3], [1, 3])
        assert quiet_series(source | {"fill": 0})[1].tolist() == [1, 0, 0, 3]
        assert quiet_series(source | {"fill": "nearest"})[1].tolist() == [1, 1, 3, 3]


def test_codes_in_every_kind_of_map(tmp_path):
    sources = [
        {"column": "F"},
        {"file": str(tmp_path / "s.csv"), "column": "F"},
        {"file": netcdf(tmp_path / "v.nc", F=("site", [20, -9999, 22]))},
        {"file": geotiff(tmp_path / "r.tif", [[20.0, -9999], [21, 22]], -0.5, 1.5, 1)},
    ]
    for source in sources:
        (warning,) = at_sites(tmp_path, source)[1]
        assert "holds -9999 in 1 place" in warning
        assert at_sites(tmp_path, source | {"nodata": -9999, "fill": 5}) == ([20, 5, 22], [])


def test_a_code_in_a_table_of_species(tmp_path):
    table = write(tmp_path, "t.csv", "species,F\ncod,-0.5\nling,-999\n")
    study = Study({"model": model({"F": 0}, n="F - n"), "table": table, "analysis": TRAJECTORY})
    (warning,) = study.check()
    assert "column 'F' holds -999" in warning


@pytest.mark.parametrize(
    ("stated", "values", "wanted", "expected"),
    [
        ("kelvin", [273.15, 293.15], "degC", [0, 20]),
        ("K", [-1, 2], "°C", [-1, 2]),
        ("degree_Celsius", [1, 2], "degC", [1, 2]),
        ("day-1", [1, 2], "per year", [365.25, 730.5]),
        ("g m-2", [1, 2], "kg/ha", [10, 20]),
        ("cm s-1", [1, 2], "km/day", [0.864, 1.728]),
        ("%", [10, 20], "share", [0.1, 0.2]),
        ("1", [1, 2], "m", [1, 2]),
        ("kg", [1, 2], "biomass/area", [1, 2]),
        ("kg", [1, 2], "", [1, 2]),
    ],
)
def test_units_are_converted(tmp_path, stated, values, wanted, expected):
    file = netcdf(tmp_path / "f.nc", year=YEARS, F=("year", values, {"units": stated}))
    found = quiet_series({"file": file, "start": 2001}, units=wanted)[1]
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize(("stated", "wanted"), [("m", "1/yr"), ("degC", "K"), ("degF", "degC")])
def test_units_that_cannot_be_converted_without_a_guess(tmp_path, stated, wanted):
    file = netcdf(tmp_path / "f.nc", year=YEARS, F=("year", [1, 2], {"units": stated}))
    _, values, (warning,) = read_series({"file": file, "start": 2001}, units=wanted)
    assert values.tolist() == [1, 2]
    assert f"are in {stated}, but the parameter is in {wanted}" in warning
    quiet_series({"file": file, "start": 2001, "units": wanted}, units=wanted)


def test_units_in_a_heading_are_a_hint(tmp_path):
    source = series_file(tmp_path, ["2001,32", "2002,50"], "time,T (°F)", column="T (°F)")
    assert "put `units: '°F'`" in read_series(source, units="degC")[2][0]
    assert quiet_series(source | {"units": "°F"}, units="degC")[1].tolist() == [0, 10]
    assert "cannot convert" in read_series(source | {"units": "°F"})[2][0]


def test_a_depth_is_chosen_with_where(tmp_path):
    depth = ("depth", np.float32([0.494025, 10]))
    layers = 273.15 + np.arange(8.0).reshape(2, 2, 2)
    axes = {"depth": depth, "lat": ("lat", [1.0, 0]), "lon": ("lon", [0.0, 1])}
    raster = netcdf(tmp_path / "r.nc", **axes, T=("depth lat lon", layers, {"units": "K"}))
    vectors = netcdf(tmp_path / "v.nc", depth=depth, T=("site depth", [[0, 4], [1, 5], [3, 7]]))
    for file in (raster, vectors):
        with pytest.raises(InputError, match=r"'depth' has 2 levels .*`where: {depth: 0.494025}`"):
            at_sites(tmp_path, {"file": file})
        for level, expected in ((0.494025, [0, 1, 3]), (10, [4, 5, 7])):
            found = at_sites(tmp_path, {"file": file, "where": {"depth": level}}, units="degC")
            assert found == (pytest.approx(expected), [])
    with pytest.raises(InputError, match=r"no level with depth '5'; choose from 0.494025, 10"):
        at_sites(tmp_path, {"file": raster, "where": {"depth": 5}})
    with pytest.raises(InputError, match=r"no axis 'deep' for `where`; did you mean 'depth'"):
        at_sites(tmp_path, {"file": raster, "where": {"deep": 5}})
    profile = netcdf(tmp_path / "p.nc", year=YEARS, T=("year z", [[1, 2, 3], [4, 5, 6]]))
    with pytest.raises(InputError, match="several depths"):  # as many as there are sites
        at_sites(tmp_path, {"file": profile, "start": 2001})
    assert quiet_series({"file": profile, "start": 2001, "where": {"z": 2}})[1].tolist() == [2, 5]
