"""Times in several columns, dates that would come late, and gaps in a table by site and time."""

import numpy as np
import pytest
from series import netcdf, quiet_series, read_series, series_file, study_of

from notake import InputError
from notake.studies.study import Study

SITES = "site,area\nA,1\nB,2\n"
MATRIX = ",A,B\nA,0.5,0.1\nB,0.2,0.4\n"


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return str(folder / name)


def split_series(folder, headings, rows):
    return series_file(folder, rows, f"{headings},F", time=headings.split(","))


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("year,month", ["2002,4,2", "2001,01,1"]),
        ("año,mes", ["2002,Apr,2", "2001,January,1"]),
        ("year,month,day", ["2002,4,1,2", "2001,1,1,1", "Total,,,3"]),
        ("year,quarter", ["2002,2,2", "2001,Q1,1"]),
        ("year,julian_day", ["2002,91,2", "2001,1,1"]),
    ],
)
def test_a_date_in_several_columns(tmp_path, headings, rows):
    times, values = quiet_series(split_series(tmp_path, headings, rows))
    assert (times.tolist(), values.tolist()) == (pytest.approx([0, 1 + 90 / 365]), [1, 2])


@pytest.mark.parametrize(
    ("headings", "row", "message"),
    [
        ("year,month", "2001,13,1", "row 2, column 'month': '13' is no month"),
        ("year,month", "2001,,1", "'' is no month"),
        ("year,month,day", "2001,2,29,1", "'29' is no day from 1 to 28"),
        ("month,year", "4,2001,1", "'4' is no year.*list them as in"),
        ("year,day,month", "2001,4,5,1", "'day' cannot follow the year"),
        ("year,week", "2001,4,1", "'week' cannot follow the year"),
    ],
)
def test_columns_that_make_no_date(tmp_path, headings, row, message):
    with pytest.raises(InputError, match=message):
        read_series(split_series(tmp_path, headings, [row]))


def test_years_that_repeat_point_to_the_months(tmp_path):
    source = series_file(tmp_path, ["2001,1,1", "2001,2,2"], "year,month,F", time="year")
    with pytest.raises(InputError, match=r"`time: \[year, month\]`"):
        read_series(source)


@pytest.mark.parametrize(
    ("dates", "yearly", "warning"),
    [
        (["2001-12-31", "2002-12-31", "2003-12-31"], True, "31 December 2001, are the ends"),
        (["2001-01-31", "2001-02-28", "2001-03-31"], False, "31 January 2001, are the ends"),
        (["2001-01", "2001-02", "2001-03"], True, "takes only the value at the start of each"),
    ],
)
def test_values_that_would_come_late_or_never(tmp_path, dates, yearly, warning):
    source = series_file(tmp_path, [f"{date},{k}" for k, date in enumerate(dates)])
    (found,) = read_series(source, yearly=yearly)[2]
    assert warning in found


def test_between_settles_dates_that_end_their_years(tmp_path):
    quiet_series(series_file(tmp_path, ["2001-12-31,1", "2002-12-31,2"], between="step"))


def test_a_column_of_twelve_months_asks_for_repeat(tmp_path):
    rows = [f"{month},{month}" for month in range(1, 13)]
    source = series_file(tmp_path, rows, "month,F", time="month", start=None)
    times, _, (warning,) = read_series(source)
    assert times == pytest.approx(np.arange(12) / 12)
    assert "add `repeat: 1`" in warning


@pytest.mark.parametrize("steps", [10, 12])
def test_a_record_at_a_step_that_repeats_has_the_new_value(steps):
    source = {"time": [k / steps for k in range(steps)], "values": list(range(steps)), "repeat": 1}
    series = study_of(source).groups[0].problem.system.series["parameter F"]
    records = np.arange(-50 * steps, 500 * steps)
    assert [series.at(time) for time in (records / steps).round(12)] == list(records % steps)


def on_sites(folder, source, sites=SITES, connectivity=None):
    """The system, and the warnings."""
    seascape = {
        "type": "sites",
        "connectivity": connectivity or written(folder, "m.csv", MATRIX),
        "table": written(folder, "sites.csv", sites),
        "rows": "sources",
    }
    model = {"parameters": {"F": 1}, "states": {"n": {"next": "F * disperse(n)", "initial": 1}}}
    analysis = {"type": "trajectory", "years": 4}
    study = Study(
        {"model": model, "parameters": {"F": source}, "seascape": seascape, "analysis": analysis}
    )
    warnings = study.check()
    return study.groups[0].problem.system, warnings


def by_site(folder, rows, **keys):
    file = written(folder, "f.csv", "\n".join(["site,year,month,F", *rows]))
    time = ["year", "month"]
    return {"file": file, "label": "site", "time": time, "column": "F", "start": 2001} | keys


WHOLE = [f"A,{2001 + k},1,{k}" for k in range(4)]


@pytest.mark.parametrize(
    ("rows", "keys", "expected"),
    [
        (["B,2004,1,8", "B,2001,1,2"], {"between": "linear"}, [2, 4, 6, 8]),
        (["B,2004,1,8", "B,2002,1,2", "B,2003,1,NA"], {"between": "step"}, [2, 2, 2, 8]),
        (["B,2003,1,8", "B,2002,1,2"], {"between": "step", "repeat": 4}, [8, 2, 8, 8]),
        (["B,2004,1,8", "B,2001,1,2"], {"between": "step", "fill": 0}, [2, 0, 0, 8]),
    ],
)
def test_the_gaps_of_one_site_are_bridged(tmp_path, rows, keys, expected):
    system, warnings = on_sites(tmp_path, by_site(tmp_path, rows + WHOLE, **keys))
    assert system.series["parameter F"].values.T.tolist() == [[0, 1, 2, 3], expected]
    assert warnings == []


def test_a_site_whose_record_ends_early(tmp_path):
    with pytest.raises(InputError, match=r"sites B at some time.*`between: step`"):
        on_sites(tmp_path, by_site(tmp_path, [*WHOLE, "B,2001,1,2"]))
    _, (warning,) = on_sites(tmp_path, by_site(tmp_path, [*WHOLE, "B,2001,1,2"], between="step"))
    assert "end over a year sooner" in warning


def test_values_from_the_attributes_of_a_gis_file(tmp_path):
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    points, file = shapely.to_wkb(shapely.points([[1, 1], [2, 2]])), str(tmp_path / "f.gpkg")
    for layer, values in (("old", [9.0, 9]), ("new", [0.5, 0.25])):
        columns = [np.array(["B", "A"], dtype=object), np.array(values)]
        keys = {"layer": layer, "geometry_type": "Point", "crs": "EPSG:4326"}
        pyogrio.raw.write(file, points, columns, ["site", "F"], **keys)
    system, warnings = on_sites(tmp_path, {"file": file, "layer": "new", "column": "F"})
    assert (system.maps["parameter F"].tolist(), warnings) == ([0.25, 0.5], [])
    _, (warning,) = on_sites(tmp_path, by_site(tmp_path, ["A,2001,1,1", "B,2001,1,2"], layer="x"))
    assert "`layer` does not apply" in warning


def test_an_area_that_is_a_code(tmp_path):
    _, (warning,) = on_sites(tmp_path, 1, "site,area,cost\nA,1,1\nB,9999,9999\n")
    assert "the area of sites B is 9999" in warning


@pytest.mark.parametrize(
    ("headings", "times", "expected"),
    [
        ("year,month", ["2002,1", "2001,12", "2001,2"], [0.25, 0.1]),
        ("run", ["y10", "y9", "y11"], [0.2, 0.1, 0.3]),
    ],
)
def test_the_order_of_an_edge_lists_years(tmp_path, headings, times, expected):
    from notake.io.connectivity.years import YearlySource, read_years

    rows = [f"A,B,{time},0.{k}" for k, time in enumerate(times, start=1)]
    file = written(tmp_path, "e.csv", "\n".join([f"from,to,{headings},value", *rows]))
    source = YearlySource.model_validate({"years": file, "along": headings.split(",")})
    options = dict.fromkeys(("by_position", "zero_missing", "zero_negative"), False)
    years = read_years(source, None, options, listed_apart=False).years
    assert [matrix.sum() for matrix in years] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [("ft", "m", 0.3048), ("ind/100m2", "fish/m^2", 0.01), ("kg/ha", "g per 50 m^2", 5)],
)
def test_units_of_field_sheets(tmp_path, given, wanted, factor):
    source = series_file(tmp_path, ["2001,1", "2002,2"], units=given)
    assert quiet_series(source, units=wanted)[1] == pytest.approx([factor, 2 * factor])


def test_units_that_are_not_known(tmp_path):
    rates = ("year", [1.0, 2], {"units": "knots"})
    source = {"file": netcdf(tmp_path / "f.nc", year=("year", [0, 1]), F=rates)}
    (warning,) = read_series(source, units="m/s")[2]
    assert "does not know the former" in warning
    quiet_series(source, units="speed")
