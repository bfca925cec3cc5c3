"""Patches, locks, and counts with the numbers released."""

import csv

import numpy as np
import pytest
from reading import AREA, FLOW, box, geojson, quietly, read, sites, square, study, write
from support import run, shared_data

from notake import InputError

SUMMED = {"table_keys": {"repeated": "sum"}}
DESIGN = {"type": "design", "objective": "biomass", "budget": 0.34, "curve_points": 0}


def test_patches_are_summed_and_averaged_by_habitat(tmp_path):
    table = (
        "site,area,habitat,cost,closed,lon,lat\nA,30,3,1,yes,179.9,0\nB,5,5,2,no,179,0\n"
        "A,20,1,3,no,-179.9,4\nC,1,1,4,0.5,178,0\nA,NA,0,0,no,170,0\n"
    )
    with pytest.raises(InputError, match="area of sites A is missing"):
        read(sites(tmp_path, table=table, **SUMMED))
    built = quietly(sites(tmp_path, table=table, missing="zero", **SUMMED), {"column": "closed"})
    assert [built.area.tolist(), built.habitat.tolist(), built.cost.tolist()] == [
        AREA,
        [4, 5, 1],
        [4, 2, 4],
    ]
    np.testing.assert_allclose(built.protected, [0.75, 0, 0.5])
    np.testing.assert_allclose(built.coordinates[0], [179.95, 1])


def test_where_picks_rows_and_a_repeated_whole_is_doubted(tmp_path):
    table = "site,year,area\nA,2019,50\nB,2019,5\nC,2019,1\nA,2020,50\nB,2020,5\nC,2020,1\n"
    assert (
        quietly(sites(tmp_path, table=table, table_keys={"where": {"year": 2020}})).area.tolist()
        == AREA
    )
    assert "same area" in read(sites(tmp_path, table=table, **SUMMED))[1][0]


def test_overlapping_patches_count_once(tmp_path):
    shapes = [[box(0, 0, 2, 1)], [box(1, 0, 3, 1)], [box(4, 0, 5, 1)], [box(6, 0, 7, 1)]]
    table = {"file": geojson(tmp_path, "s.geojson", shapes, "AABC"), "repeated": "sum"}
    reserve = geojson(tmp_path, "r.geojson", [[box(-1, -1, 1, 2)]])
    built = quietly(sites(tmp_path) | {"table": table}, {"polygons": reserve})
    np.testing.assert_allclose(built.area / built.area[1], [3, 1, 1])
    np.testing.assert_allclose(built.protected, [1 / 3, 0, 0])
    assert [shape.area for shape in built.shapes] == [3, 1, 1]


@pytest.mark.parametrize(
    ("table", "locks", "advice"),
    [
        ("id,status\nA,3\nB,1\nC,2\n", "status", "`locks: status`"),
        ("id,lock\nA,Locked out\nB,\nC,locked-in\n", "lock", "`locks: lock`"),
        (
            "id,locked_in,locked_out\nA,FALSE,TRUE\nB,FALSE,FALSE\nC,TRUE,FALSE\n",
            {"in": "locked_in", "out": "locked_out"},
            "`locks: {in: locked_in}`",
        ),
    ],
)
def test_locks_from_columns(tmp_path, table, locks, advice):
    keys = sites(tmp_path, table=table)
    quietly(keys)  # locks matter only to a design
    assert advice in study(keys, analysis=DESIGN).check()[0]
    quietly(keys, analysis=DESIGN | {"locked_in": ["C"], "locked_out": ["A"]})
    assert quietly(keys | {"locks": locks}, analysis=DESIGN).locks.tolist() == [-1, 0, 1]
    result = run(
        "dispersal_per_recruit",
        DESIGN,
        parameters={"lep_fished": 0.25},
        seascape=keys | {"locks": locks},
    )
    assert result.chosen.values.tolist() == [0, 0, 1]


def test_a_column_of_ones_is_not_taken_for_marxan_status(tmp_path):
    with pytest.raises(InputError, match=r"locks: \{in: keep\}"):
        read(sites(tmp_path, table="id,keep\nA,1\nB,0\nC,0\n", locks="keep"))


@pytest.mark.parametrize("rows", ["sources", "destinations"])
@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("C,500\nD,7\nA,100\nB,200\n", {}),
        ("100\n200\n500\n", {}),
        ("site,depth,daily\nA,1,10\nB,2,20\nC,3,50\n", {"column": "daily", "times": 10}),
    ],
)
def test_counts_are_divided_by_the_numbers_released(tmp_path, rows, text, keys):
    counts = FLOW * [[100], [200], [500]]
    released = {"released": {"file": write(tmp_path, "n.csv", text), **keys}}
    matrix = square(flow=counts if rows == "sources" else counts.T)
    built = quietly(sites(tmp_path, matrix, rows=rows, connectivity_keys=released))
    np.testing.assert_allclose(built.connectivity().toarray().T, FLOW)


def test_numbers_released_that_cannot_be_right(tmp_path):
    def released(text):
        return read(sites(tmp_path, connectivity_keys={"released": write(tmp_path, "n.csv", text)}))

    with pytest.raises(InputError, match="no number above 0 for sites B, C"):
        released("A,1\nB,0\n")
    assert "A has 5 times as many settlers" in released("A,0.1\nB,1\nC,1\n")[1][0]


def test_clownfish_of_the_camotes():
    folder = shared_data("camotes")
    counts, numbers = (
        folder / "particles_2012.csv",
        folder / "Particles_Per_Release_Site_Renamed.csv",
    )
    keys = {"type": "sites", "rows": "sources", "connectivity": counts}
    with pytest.raises(InputError, match=r"19 rows of numbers under 18 labels.*extra_rows: drop"):
        read(keys)
    released = {"file": numbers, "times": 243}
    keys["connectivity"] = {"file": counts, "extra_rows": "drop", "released": released}
    built = quietly(keys)
    daily = dict(csv.reader(numbers.read_text(encoding="utf-8-sig").splitlines()))
    shares = np.loadtxt(counts, delimiter=",", skiprows=1)[:18] / [
        [243 * float(daily[a])] for a in built.labels
    ]
    np.testing.assert_allclose(built.connectivity().toarray().T, shares)
