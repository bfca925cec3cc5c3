"""Survey tables with a row for each species and size, and no zeros."""

import re

import numpy as np
import pytest
from support import model, run, shared_data
from surveys import fit_of

from notake import InputError
from notake.analyses.fitting._samples import Samples
from notake.studies.study import Study

SHEET = """year,zone,transect,area,species,length_cm,count
0,in,1,60,bass,20,1
0,in,2,30,wrasse,10,4
0,out,1,60,bass,20,3
1,in,1,60,,,
0,in,1,60,bass,30,2
0,in,1,,wrasse,10,5
1,out,1,60,bass,20,NA
1,out,1,60,wrasse,20,6
"""
CLOCKS = "year,zone,tow,count\n2010-06-01 09:00,in,1,2\n2010-06-01 09:05,in,1,3"
COUNT = {"predicts": "K", "error": "poisson"}
BASS = {"where": {"species": "bass"}}
MODEL = model({"K": 1}, n="K - n")
ZONES = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}


def analysis_of(folder, table, observe, **data):
    (folder / "s.csv").write_text(table, encoding="utf-8")
    return fit_of(str(folder / "s.csv"), observe, {"K": {"min": 1e-3}}, {"zone": "zone"} | data)


def columns_of(analysis, **keys):
    """The observed columns, and the warnings."""
    study = Study({"model": MODEL, "analysis": analysis, **keys})
    warnings, group = study.check(), study.groups[0]
    samples = Samples(group.analysis.data, group.analysis.observe, group.problem.seascape)
    return samples.columns, warnings


def read(folder, table, observe, **data):
    return columns_of(analysis_of(folder, table, observe, **data), **ZONES)


def test_rows_are_added_and_absent_species_are_zeros(tmp_path):
    counts = COUNT | {"column": "count", "effort": "area"}
    observe = {"bass": counts | BASS, "wrasse": counts | {"where": {"species": "wrasse"}}}
    observe["count"] = COUNT
    (bass, wrasse, fish), warnings = read(tmp_path, SHEET, observe, sample="transect")
    (warning,) = warnings  # of the sum over all species
    assert "count is empty in row(s) 8, and the other rows" in warning
    assert (bass.values.tolist(), bass.effort.tolist()) == ([3, 0, 3, 0], [60, 30, 60, 60])
    assert wrasse.values.tolist() == [5, 4, 0, 0, 6]
    assert (fish.values.tolist(), fish.time.tolist()) == ([8, 4, 3, 0, 6], [0, 0, 0, 1, 1])


def test_the_estimate_is_the_total_count_over_the_total_area(tmp_path):
    observe = {"count": COUNT | BASS | {"effort": "area"}}
    analysis = analysis_of(tmp_path, SHEET, observe, sample=["transect"]) | {"starts": 2}
    assert run(MODEL, analysis, **ZONES).estimate.item() == pytest.approx(6 / 210, rel=1e-5)


def test_any_order_of_rows_gives_the_sums_of_a_full_table(tmp_path):
    rng = np.random.default_rng(0)
    full = rng.poisson(0.6, (3, 4, 2, 3))  # year, transect, species, size
    full[:, :, 1, 0] += 1  # so that every transect has a row
    cells = rng.permutation(np.argwhere(full))
    rows = [f"{y},in,{t},sp{s},{size},{full[y, t, s, size]}" for y, t, s, size in cells]
    table = "\n".join(["year,zone,transect,species,size,count", *rows])
    observe = {"count": COUNT | {"where": {"species": "sp0"}}}
    (column,), _ = read(tmp_path, table, observe, sample="transect")
    for year in range(3):
        assert sorted(column.values[column.time == year]) == sorted(full[year, :, 0].sum(axis=1))


@pytest.mark.parametrize(
    ("table", "observed", "data", "warning"),
    [
        (SHEET, {}, {}, "rows for each species at one time and place.*`sample: .transect.`"),
        (SHEET.replace("species,length_cm", "especie,talla"), {}, {}, "several rows for one tran"),
        (SHEET, {}, BASS | {"sample": "transect"}, "drops the samples without a row for that sp"),
        (SHEET, BASS, {}, "are added up as one sample.*`sample: .transect.`"),
        ("year,zone,species,count\n0,in,bass,1\n0,in,bass,2", BASS, {}, "`sample: ..` if there"),
        (
            SHEET.replace(",30,w", ",60,w").replace("NA", "0"),
            {"effort": "area"},
            {"sample": []},
            "differ in transect",
        ),
        (
            "year,zone,count\n" + "".join(f"{k},in,{k}\n" * 2 for k in range(4)),
            {},
            {"sample": []},
            "every row of a sample has the same count",
        ),
        (SHEET + "1,in,2,60,Bass ,20,1", BASS, {"sample": "transect"}, "'Bass', which differs"),
        (SHEET + "1,in,2,60,bass.,20,1", BASS, {"sample": "transect"}, "'bass.', which differs"),
        (SHEET + "0,in,,60,bass,40,1", BASS, {"sample": "transect"}, "rows with no transect"),
        (SHEET + "0,in,01,60,bass,40,1", BASS, {"sample": "transect"}, "'1', '01' are read as"),
        (SHEET + "1,in,2,60,bass,20,9999", BASS, {"sample": "transect"}, "`nodata: 9999`"),
        (SHEET + "0,in,1,60,bass,40,", BASS, {"sample": "transect"}, "empty in row.s. 10"),
        (SHEET + "0,in,1,60,,40,2", BASS, {"sample": "transect"}, "10 have a count but no species"),
        (
            SHEET.replace(",,,", ",bass,20,0"),
            BASS,
            {"sample": ["transect", "length_cm"]},
            "each length_cm is taken",
        ),
        (
            "year,zone,site,tow,count\n0,in,a,1,2\n0,in,b,1,3",
            {},
            {"sample": "tow"},
            "differ in site",
        ),
        (
            "year,month,zone,tow,count\n0,5,in,1,2\n0,9,in,1,3",
            {},
            {"sample": "tow"},
            "differ in month",
        ),
        (CLOCKS, {}, {"sample": "tow", "start": 2010}, "differ in their time of day"),
    ],
)
def test_a_table_that_is_misread_gets_a_warning(tmp_path, table, observed, data, warning):
    (found,) = read(tmp_path, table, {"count": COUNT | observed}, **data)[1]
    assert re.search(warning, found)


@pytest.mark.parametrize(
    ("table", "data"),
    [
        ("year,zone,count,mean_length\n0,in,1,20\n0,in,2,30\n1,out,3,25", {}),
        ("year,zone,count,transect_length\n0,in,1,20\n0,in,2,30\n1,out,3,25", {}),
        ("year,zone,count,site,transect\n0,in,1,a,1\n0,in,2,b,1\n1,out,3,c,1", {}),
        ("year,zone,count,species\n0,in,1,bass\n0,in,2,cod\n1,in,0,bass\n2,in,1,cod", BASS),
        ("year,zone,count,species\n0,in,1,bass\n0,in,2,cod\n1,in,3,bass\n1,in,1,cod", BASS),
        (
            "year,zone,count,site,transect\n0,in,1,a,1\n0,in,2,b,1\n1,in,3,b,1\n2,in,3,a,1",
            {"where": {"site": "a"}},
        ),
        (CLOCKS, {"sample": ["year", "tow"], "start": 2010}),
        ("year,zone,tow,site,count\n0,in,1,a,2\n0,in,1,,3", {"sample": "tow"}),
        ("year,zone,count\n" + "".join(f"{k},in,{k}\n{k},in,\n" for k in range(3)), {"sample": []}),
    ],
)
def test_a_table_with_a_row_for_each_sample_gets_none(tmp_path, table, data):
    assert read(tmp_path, table, {"count": COUNT}, **data)[1] == []


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0,in,1,50,bass,40,1", "row 10, column 'area': is 50, but 60 in an earlier row"),
        ("0,in,1,60,bass,40,-1", "row 10, column 'count': -1 is negative.*`nodata: -1`"),
        ("0,in,1,60,bass,40,0.5\n0,in,1,60,bass,50,0.5", "row 10.*not a whole number"),
    ],
)
def test_a_sum_hides_no_bad_row(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, SHEET + row, {"count": COUNT | {"effort": "area"}}, sample="transect")


def test_a_sample_with_a_part_that_is_marked_missing_is_left_out(tmp_path):
    table = SHEET + "0,in,1,60,bass,40,-999"
    (bass,), warnings = read(
        tmp_path, table, {"count": COUNT | BASS}, sample="transect", nodata=-999
    )
    assert (bass.values.tolist(), warnings) == ([0, 3, 0], [])


def test_an_empty_count_is_no_zero_where_the_table_lists_no_species(tmp_path):
    table = "year,zone,tow,count\n0,in,1,2\n0,in,2,\n1,in,1,4"
    (column,), _ = read(tmp_path, table, {"count": COUNT}, sample="tow")
    assert column.values.tolist() == [2, 4]


def test_year_month_and_day_in_separate_columns(tmp_path):
    table = "day,month,year,zone,tow,count\n2,7,2011,in,1,2\n1,Jan,2010,in,1,3\n2,7,2011,in,1,4"
    keys = {"time": ["year", "month", "day"], "start": 2010, "sample": "tow"}
    (column,), warnings = read(tmp_path, table, {"count": COUNT}, **keys)
    assert (column.values.tolist(), column.time.tolist(), warnings) == ([6, 3], [1, 0], [])


def test_true_and_false_as_zones_and_in_where(tmp_path):
    table = "year,zone,ok,count\n0,TRUE,T,1\n0,FALSE,T,-9\n1,FALSE,T,2\n1,TRUE,F,3"
    keys = {"zones": {"reserve": True, "fished": False}, "where": {"ok": True}, "nodata": -9}
    (column,), warnings = read(tmp_path, table, {"count": COUNT}, **keys)
    assert (column.values.tolist(), column.place.tolist(), warnings) == ([1, 2], [0, 1], [])


def test_the_sheephead_of_the_kelp_forest_monitoring():
    import pandas as pd

    file = shared_data("kelp_forest_monitoring/fish_sizes.csv")
    names = [f"California sheephead, {kind}" for kind in ("female", "male", "juvenile")]
    data = {"time": "Date", "start": 2007, "encoding": "cp1252", "sample": "Site"}
    observe = {"Count": COUNT | {"where": {"CommonName": names}}}
    (column,), warnings = columns_of(fit_of(str(file), observe, {"K": {}}, data))
    rows = pd.read_csv(file, encoding="cp1252")
    expected = (rows.Count * rows.CommonName.isin(names)).groupby([rows.Site, rows.Date]).sum()
    assert (sorted(column.values), warnings) == (sorted(expected), [])
