"""Times in series, maps and yearly connectivity, as people and programs write them."""

import re
from datetime import datetime, timedelta

import cftime
import numpy as np
import pytest
from reading import read, sites, square, write
from series import account_of, netcdf, quiet_series, read_series, series_file, study_of
from support import model
from surveys import fit_of, write_table

from notake import InputError
from notake.io.dates import moments_of
from notake.io.times import calendar_years
from notake.studies.study import Study

YEARS = (2001, 2002, 2003)
MARCH_14 = 72 / 365


def rows(form):
    return [f'"{form.format(y=y, next=y + 1, short=y - 1999)}",{y - 2000}' for y in YEARS]


@pytest.mark.parametrize(
    ("form", "part"),
    [
        *((form, 0) for form in ("{y}", "{y}/0{short}", "{y}-0{short}", "{y}–{next}", "{y}01")),
        *((form, 0) for form in ("{y}-01-01T00:00:00Z", "{y}-01-01 00:00:00-08:00", "01/01/{y}")),
        ("{y}-01-01T10:00:00.000+10:00", 0),
        ("{y}-01-01 12:00 PM", 0.5 / 365),
        ("{y}0101T060000Z", 0.25 / 365),
        *((form, MARCH_14) for form in ("{y}-03-14", "{y}0314", "{y}/3/14", "14MAR{y}")),
        *((form, MARCH_14) for form in ("14.03.{y}", "3/14/{y}", "March 14, {y}", "14-Mar-{y}")),
        *((form, 59 / 365) for form in ("{y}-03", "Mar {y}", "03/{y}", "{y}03", "{y}M03")),
        ("{y} Q2", 90 / 365),
    ],
)
def test_spellings_of_a_time_in_any_order_of_rows(tmp_path, form, part):
    first, second, third = rows(form)
    times, values = quiet_series(series_file(tmp_path, [third, first, second]))
    np.testing.assert_allclose(times, np.arange(3) + part, atol=1e-11)
    assert values.tolist() == [1, 2, 3]


def test_random_moments_come_back_from_every_spelling():
    rng = np.random.default_rng(0)
    seconds = rng.integers(0, 200 * 365 * 86400, 200).tolist()
    moments = [datetime(1880, 1, 1) + timedelta(seconds=second) for second in seconds]
    forms = "%Y-%m-%dT%H:%M:%SZ", "%d%b%Y:%H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S"
    for form in forms:
        assert list(moments_of(f"{moment:{form}}" for moment in moments).values()) == moments
    local = [f"{moment - timedelta(hours=3.5):%Y-%m-%d %H:%M:%S}-0330" for moment in moments]
    assert list(moments_of(local).values()) == moments


def test_seasons_are_told_from_months(tmp_path):
    seasons = series_file(tmp_path, ["1999/00,1", "2000/01,2"], start=1999)
    assert quiet_series(seasons)[0].tolist() == [0, 1]
    months = series_file(tmp_path, ["2001/02,1", "2001/03,2"])
    np.testing.assert_allclose(quiet_series(months)[0], [31 / 365, 59 / 365])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2001", "01/03/2001"], "row 2, column 'time': .*day or the month first.*day_first"),
        (["13/02/2001", "02/14/2001"], "row 3.*order of day and month"),
        (["05-Sep-01", "05-Sep-02"], "write the year in full"),
        (["2001-02-30", "2001-03-01"], "row 2.*not a time"),
        (["2001-06", "2012/13"], "row 3.*every row as a season"),
        (["36892", "37257"], "37257 is no year near the `start` of 2001.*day number"),
        (["1", "2"], "2 is no year near"),
    ],
)
def test_times_in_doubt_are_refused(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        read_series(series_file(tmp_path, [f"{cell},{k}" for k, cell in enumerate(cells)]))


@pytest.mark.parametrize(("day_first", "days"), [(True, [31, 59]), (False, [1, 2])])
def test_day_first_settles_the_doubt(tmp_path, day_first, days):
    source = series_file(tmp_path, ["01/02/2001,1", "01/03/2001,2"], day_first=day_first)
    np.testing.assert_allclose(quiet_series(source)[0] * 365, days)


def test_check_shows_the_first_and_the_last_time(tmp_path):
    source = series_file(tmp_path, ["05SEP2002,1", "01JAN2001,2"])
    assert "2 times from 2001 to 2002.6767 (5 September 2002)" in account_of(source)


def test_rows_without_a_time_are_left_out(tmp_path):
    below = ["Total,6", "Mean 2001-2003,2", "Source: logbooks 2004,"]
    source = series_file(tmp_path, ["UTC,day-1", *rows("{y}-01-01T00:00:00Z"), *below])
    assert quiet_series(source, units="1/yr")[1].tolist() == [365.25, 730.5, 1095.75]
    with pytest.raises(InputError, match="'Total' is not a time"):
        read_series(series_file(tmp_path, [*rows("{y}"), "Total,6"], totals=False))


@pytest.mark.parametrize(
    ("name", "values", "attributes"),
    [
        ("month", np.arange(1, 13), {}),
        ("month", np.arange(12), {}),
        ("time", np.arange(1, 13), {"units": "months"}),
        ("time", np.arange(12), {"units": "months since 0000-01-01 00:00:00"}),
        ("time", np.arange(12) * 30, {"units": "days since 0000-1-1", "calendar": "360_day"}),
        ("time", np.arange(12) * 732, {"units": "Hours Since 0000-01-01"}),
        ("time", np.arange(6, 18), {"units": "months since 1999-07-01"}),
        ("month", [f"{datetime(2000, month, 1):%b}" for month in range(1, 13)], {}),
    ],
)
def test_a_climatology_starts_in_january(tmp_path, name, values, attributes):
    axis = {name: (name, values, attributes)}
    file = netcdf(tmp_path / "f.nc", F=(name, np.arange(12.0)), **axis)
    times, found = quiet_series({"file": file, "repeat": 1})
    np.testing.assert_allclose(times, np.arange(12) / 12, atol=1e-11)
    assert found.tolist() == list(range(12))


def test_months_in_a_table(tmp_path):
    source = series_file(tmp_path, ["1,5", "7,6"], "month,F", time="month", start=None)
    assert quiet_series(source | {"repeat": 1})[0].tolist() == [0, 0.5]
    assert quiet_series(source | {"repeat": 12}, time_units="month")[0].tolist() == [1, 7]
    assert "times are in months" in read_series(source)[2][0]
    named = series_file(tmp_path, ["Jan,5", "July,6"], start=None)
    assert "add `repeat: 1`" in read_series(named)[2][0]


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day", "all_leap", "julian"])
def test_calendars_agree_with_cftime(calendar, tmp_path):
    units = "hours since 1950-03-01 06:00:00"
    hours = np.random.default_rng(1).uniform(-1e6, 1e6, 30)
    expected = []
    for date in cftime.num2date(hours, units, calendar):
        first, last = (cftime.datetime(date.year + n, 1, 1, calendar=calendar) for n in (0, 1))
        expected.append(date.year + (date - first) / (last - first))
    found = calendar_years(hours, units, calendar, tmp_path)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("stamp", [0, 182.5, 365])
def test_a_mean_holds_from_the_start_of_its_bounds(tmp_path, stamp):
    starts = np.array([730, 365, 0.0])
    about = {"units": "days since 2001-01-01", "calendar": "noleap", "bounds": "edges"}
    file = netcdf(
        tmp_path / "f.nc",
        time=("time", starts + stamp, about),
        edges=("time side", np.column_stack([starts, starts + 365])),
        F=("time", [3.0, 2, 1]),
    )
    times, values = quiet_series({"file": file, "start": 2001}, yearly=True)
    assert (times.tolist(), values.tolist()) == ([0, 1, 2], [1, 2, 3])
    middles = quiet_series({"file": file, "start": 2001, "between": "linear"})[0]
    assert middles.tolist() == [0.5, 1.5, 2.5]


@pytest.mark.parametrize(
    ("cells", "keys", "warning"),
    [
        ([1990, 1991], {}, r"1990 to 1991 \(t = -11 to -10\), wholly outside the run.*last value"),
        ([2010, 2011], {}, "wholly outside the run .t = 0 to 4.*first value"),
        ([2010, 2011], {"time": {"fixed": 3}}, "wholly outside t = 0 to the fixed time of 3"),
        (["2001-07-01", "2002-07-01"], {"yearly": True}, "a year late"),
        ([2001.01, 2001.02, 2001.03], {}, "years and months, write them as in 2001-01"),
        (["2001-01-01", "2002-01-01"], {"time_units": "day"}, "`time_units` is day"),
    ],
)
def test_times_that_do_not_fit_the_run_get_a_warning(tmp_path, cells, keys, warning):
    source = series_file(tmp_path, [f"{cell},{k}" for k, cell in enumerate(cells)])
    (found,) = study_of(source, **keys).check()
    assert re.search(warning, found)


def test_a_series_that_the_run_reaches_gets_none(tmp_path):
    source = series_file(tmp_path, ["1990,1", "1991,2"])
    quiet_series(source, analysis={"type": "trajectory", "years": 4, "years_before": 11})
    quiet_series({"time": [-5, 0], "values": [1, 0]})
    assert "not calendar years" in read_series({"time": [2001, 2002], "values": [1, 0]})[2][0]


@pytest.mark.parametrize(
    ("years", "warning"),
    [
        (range(2001, 2005), "runs from 2001 to 2004 (t = 0 to 3), but the surveys go on to 2012"),
        (range(2008, 2013), "the surveys begin at 2001"),
        (range(2001, 2012), None),
    ],
)
def test_a_series_that_falls_short_of_the_surveys(tmp_path, years, warning):
    file = write_table(tmp_path / "s.csv", year=range(2001, 2013), y=range(12))
    observe = {"y": {"predicts": "n", "error": "normal"}}
    fit = fit_of(file, observe, {"initial.n": {}}, {"start": 2001})
    source = series_file(tmp_path, [f"{year},{year % 7}" for year in years])
    warnings = study_of(source, analysis=fit).check()
    assert [warning in found for found in warnings] == [True] * bool(warning)


def test_a_table_by_site_and_date(tmp_path):
    table = [
        f"{site},{y}-01-01,{k + y - 2000}" for y in (2002, 2001) for k, site in enumerate("ABC")
    ]
    source = series_file(tmp_path, [*table, "Total,,15"], "reef,time,F", label="reef")
    times, values = quiet_series(source, seascape=sites(tmp_path))
    assert (times.tolist(), values.tolist()) == ([0, 1], [[1, 2, 3], [2, 3, 4]])


def retention_by_year(connectivity):
    """Of the first site, in each year, and the warnings."""
    seascape = {"type": "sites", "rows": "sources", "connectivity": connectivity}
    dispersing = model(n="disperse(n) - n")
    study = Study({"model": dispersing, "seascape": seascape, "analysis": {"type": "trajectory"}})
    warnings = study.check()
    (years,) = study.groups[0].problem.seascape.network.years.values()
    return [round(matrix[0, 0], 9) for matrix in years], warnings


def layers(path, name, values, attributes):
    flows = np.array([0.1, 0.2, 0.6])[:, None, None] * np.eye(2)
    return netcdf(path, p=(f"{name} from to", flows), **{name: (name, values, attributes)})


@pytest.mark.parametrize(
    ("name", "values", "attributes", "expected"),
    [
        ("year", [2003, 2001, 2002], {}, [0.2, 0.6, 0.1]),
        ("time", [730, 0, 365], {"units": "days since 2001-01-01"}, [0.2, 0.6, 0.1]),
        ("season", ["2003/04", "2001/02", "2002/03"], {}, [0.2, 0.6, 0.1]),
        ("regime", ["wet", "dry", "mild"], {}, [0.1, 0.2, 0.6]),
    ],
)
def test_yearly_matrices_are_used_in_the_order_of_time(
    tmp_path, name, values, attributes, expected
):
    file = layers(tmp_path / "c.nc", name, values, attributes)
    assert retention_by_year({"years": file}) == (expected, [])


def test_months_are_not_taken_for_years(tmp_path):
    file = layers(tmp_path / "c.nc", "time", [0, 31, 365], {"units": "days since 2001-01-01"})
    edges = "date,from,to,p\n01FEB2001,A,A,0.2\n01JAN2002,A,A,0.6\n01JAN2001,A,A,0.1\n"
    for years in (file, write(tmp_path, "e.csv", edges)):
        found, (warning,) = retention_by_year({"years": years})
        assert found == [0.15, 0.6]
        assert "several matrices within one year" in warning
        keys = {"type": "sites", "connectivity": {"years": years, "order": "mean"}}
        assert study_of(0, seascape=keys).check() == []


def test_an_edge_list_by_year_with_totals_or_without_values(tmp_path):
    edges = "year,from,to,larvae\n2002,A,A,0.6\n2001,A,A,0.1\nTotal,,,0.7\n"
    assert retention_by_year({"years": write(tmp_path, "e.csv", edges)}) == ([0.1, 0.6], [])
    for text, message in (("2001,A,A\n", "nor a plain edge list"), ("", "no edges")):
        with pytest.raises(InputError, match=message):
            retention_by_year({"years": write(tmp_path, "e.csv", "year,from,to\n" + text)})


@pytest.mark.parametrize("corner", ["receiving_site", "Settling reef"])
def test_a_corner_that_names_the_destinations(tmp_path, corner):
    (warning,) = read(sites(tmp_path, square(corner=corner)))[1]
    assert "suggests that rows are destinations" in warning
