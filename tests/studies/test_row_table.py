"""The `table` key."""

import csv

import numpy as np
import openpyxl
import pytest
from support import model, run, shared_data, write_yaml

import notake
from notake.cli import main
from notake.errors import InputError
from notake.studies.study import Study

TEXT = "name,mort,age\ncod,0.2,3\nhake,0.4,1\n"
STUDY = {"model": "per_recruit_continuous", "analysis": {"type": "yield_criterion"}}


def study(folder, text=TEXT, **keys):
    (folder / "fish.csv").write_text(text)
    table = {"file": "fish.csv", "columns": {"M": "mort", "a_50": "age"}, **keys}
    return write_yaml(folder / "s.yaml", {**STUDY, "table": table, "figures": {}})


def test_rows_go_with_reserve_design_and_with_scenarios_and_sweeps(tmp_path):
    book = openpyxl.Workbook()
    for row in (["K", "species"], [2, "a"], [5, "b"]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    found = run(
        model({"K": 1, "u": 1, "v": 1}, n="K * u * v - n"),
        table=tmp_path / "t.xlsx",
        scenarios={"one": {}, "two": {"u": 2}},
        sweep={"v": [1, 10]},
    )
    assert found["status"].dims == ("species", "scenario", "v")
    assert found["K"].values.tolist() == [2, 5]
    np.testing.assert_allclose(found["density"].sel(species="b").squeeze(), [[5, 50], [10, 100]])


def test_an_edit_solves_only_its_row_and_results_need_no_file(tmp_path, capsys):
    out = tmp_path / "out"
    for text in (TEXT, TEXT.replace("0.4", "0.5")):
        main(["run", str(study(tmp_path, text)), "-o", str(out)])
    assert "1 point" in (said := capsys.readouterr().out.splitlines()[-2]) and "1 reused" in said
    rows = list(csv.DictReader((out / "summary.csv").read_text().splitlines()))
    assert [(row["species"], row["M"]) for row in rows] == [("cod", "0.2"), ("hake", "0.5")]
    (tmp_path / "fish.csv").unlink()
    assert notake.run(out / "data.nc").identical(notake.load(out / "data.nc"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.4", "", "row 3, column 'mort': hake has no value"),
        ("0.4", "high", "row 3, column 'mort': 'high' is not a plain number"),
        ("0.4", "-1", r"row 3 \(hake\), column 'mort': a rate cannot be negative"),
        ("0.4", "0", r"row 3 \(hake\), column 'mort': should be above 0"),
        ("hake", "cod", "row 3, column 'name': 'cod' also labels row 2"),
        ("mort", "mrot", "has no column 'mort'"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        notake.run(study(tmp_path, TEXT.replace(old, new)))


def test_a_row_at_odds_with_the_study_is_named():
    with pytest.raises(InputError, match=r"a_F: should be below a_max.*table.rows.b"):
        table = {"rows": {"a": {"a_max": 9}, "b": {"a_max": 2}}}
        Study({**STUDY, "parameters": {"a_F": 3}, "table": table}).check()


def test_an_optional_cell_takes_the_studys_value(tmp_path):
    found = notake.run(study(tmp_path, TEXT.replace("0.4", "NA"), optional=["M"]))
    assert found["M"].values.tolist() == [0.2, 0.5]


def test_rows_that_are_left_out_are_not_read(tmp_path):
    found = notake.run(study(tmp_path, TEXT.replace("0.2", "unknown"), only=["hake"]))
    assert found["species"].values.tolist() == ["hake"]


def test_a_forgotten_column_is_pointed_out(tmp_path):
    with pytest.warns(notake.NotakeWarning, match="not read: kappa"):
        notake.run(study(tmp_path, "name,mort,age,kappa\ncod,0.2,3,0.1\n"))


def test_southern_california():
    columns = {"M": "M", "kappa": "k", "t0": "tzero", "a_50": "amat", "a_F": "tc"}
    columns |= {"a_max": "maxage", "alpha": "b2", "beta": "b"}
    table = {"file": shared_data("southern_california/species_exported.csv"), "columns": columns}
    found = run("per_recruit_continuous", "msy", table=table)
    assert found.sizes["species"] == 8 and (found["criterion"] < 0).all()
    assert found["species"][found["warning"] != ""].values.tolist() == ["OceanWhiteFish"]
