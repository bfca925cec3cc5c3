"""Every option beside `file` has an effect or gets a warning. Archives and folders of shapes."""

import zipfile

import numpy as np
import pytest
from reading import FLOW, edges, geotiff, quietly, read, sites, square, write
from series import netcdf, quiet_series, series_file, study_of

from notake import InputError
from notake.studies.study import Study

TABLE = "site,lon,lat,F\nA,0,1,1\nB,1,1,2\nC,1,0,3\n"
VALUES = {
    **{"sheet": "one", "variable": "v", "encoding": "cp1252", "decimal": "comma", "band": 1},
    **{"headings": ["a"], "row_names": True, "comments": True, "totals": True, "layer": "one"},
    **{"where": {"a": "b"}, "bounds": [0, 0, 2, 2], "crs": "EPSG:32611", "day_first": True},
    **{"time": "when", "label": "a", "labelled": True, "extra_rows": "drop", "repeated": "sum"},
    **{"columns": ["a", "b", "c"], "units": "m", "column": "a", "along": "a", "x": "a"},
}
OF_TEXT = "sheet encoding decimal headings row_names comments"


def assert_each_is_named(keys, warnings_with):
    """`warnings_with` takes further keys for the source."""
    assert warnings_with({}) == []
    warnings = warnings_with({key: VALUES[key] for key in keys.split()})
    assert sorted(text.split("`")[1] for text in warnings) == sorted(keys.split())
    assert all("is ignored" in text for text in warnings)


def test_options_of_series_and_maps(tmp_path):
    seascape = sites(tmp_path, table=TABLE)
    over_time = netcdf(tmp_path / "t.nc", time=("time", [0, 1]), F=("time", [1, 2]))
    raster = geotiff(tmp_path / "r.tif", np.ones((2, 2)), -0.5, 1.5, 1)
    of_tables = f"{OF_TEXT} totals time day_first"
    for source, keys in (
        (series_file(tmp_path, ["2001,1", "2002,2"]), "sheet variable band bounds crs"),
        ({"file": over_time}, f"{of_tables} band bounds crs"),
        ({"file": netcdf(tmp_path / "v.nc", F=("site", [1, 2, 3]))}, f"{of_tables} label band crs"),
        ({"file": raster}, f"{of_tables} label variable where"),
        ({"file": str(tmp_path / "s.csv"), "column": "F"}, "sheet band bounds crs day_first"),
        ({"column": "F"}, f"{of_tables} label variable where band bounds crs"),
    ):
        assert_each_is_named(
            keys, lambda more, s=source: study_of(s | more, seascape=seascape).check()
        )


def test_options_of_connectivity_and_site_tables(tmp_path):
    def warnings(**keys):
        return read({"type": "sites", "rows": "sources", **keys})[1]

    matrix = write(tmp_path, "m.csv", square())
    array = netcdf(tmp_path / "m.nc", p=("a b", FLOW))
    for file, keys in (
        (matrix, "sheet variable where repeated row_names"),
        (write(tmp_path, "e.csv", edges()), "labelled extra_rows"),
        (array, f"{OF_TEXT} labelled columns repeated extra_rows"),
    ):
        assert_each_is_named(keys, lambda more, f=file: warnings(connectivity={"file": f} | more))
    once = {"years": array, "order": "mean"}
    assert_each_is_named("along", lambda more: warnings(connectivity=once | more))
    released = {"file": netcdf(tmp_path / "r.nc", n=("site", [1, 1, 1]))}
    assert_each_is_named(
        f"{OF_TEXT} totals label column",
        lambda more: warnings(connectivity={"file": array, "released": released | more}),
    )
    table = {"file": write(tmp_path, "s.csv", TABLE)}
    assert_each_is_named(
        "sheet variable layer crs units",
        lambda more: warnings(connectivity=matrix, table=table | more),
    )
    (warning,) = warnings(connectivity=matrix, table=table | {"ignore": ["cost"]})
    assert "has no column 'cost' to `ignore`" in warning


def test_where_chooses_from_every_table(tmp_path):
    cod = {"where": {"species": "cod"}}
    rows = ["cod,2001,1", "ling,2001,5", "cod,2002,2"]
    series = series_file(tmp_path, rows, "species,time,F")
    assert quiet_series(series | cod)[1].tolist() == [1, 2]
    with pytest.raises(InputError, match=r"2001 is also the time of row 2.*`where"):
        quiet_series(series)
    table = "site,species,n\nA,cod,1\nB,cod,2\nC,cod,4\nA,ling,9\n"
    by_site = {"file": write(tmp_path, "n.csv", table), "column": "n"} | cod
    problem = study_of(by_site, seascape=sites(tmp_path)).groups[0].problem
    assert problem.system.maps["parameter F"].tolist() == [1, 2, 4]
    counted = quietly(sites(tmp_path, connectivity_keys={"released": by_site}))
    np.testing.assert_allclose(counted.network.matrices[None].toarray(), FLOW.T / [1, 2, 4])
    stack = netcdf(
        tmp_path / "m.nc",
        species=("species", ["ling", "cod"]),
        p=("species from to", [0 * FLOW, FLOW]),
    )
    chosen = quietly({"type": "sites", "connectivity": {"file": stack} | cod})
    np.testing.assert_array_equal(chosen.network.matrices[None].toarray(), FLOW.T)
    with pytest.raises(InputError, match=r"several matrices.*`where: {species: ling}`"):
        quietly({"type": "sites", "connectivity": stack})
    rows = {"file": write(tmp_path, "t.csv", "stock,species,F\na,cod,1\nb,ling,2\nc,cod,3\n")}
    model = {"parameters": {"F": 0}, "states": {"n": {"rate": "F - n", "initial": 1}}}
    keys = {"table": rows | cod | {"label": "stock"}, "analysis": {"type": "steady_state"}}
    assert list(Study({"model": model, **keys}).axes[0].labels) == ["a", "c"]


def shapes(path, driver, layer="reefs", labels="ABC"):
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    boxes = shapely.to_wkb([shapely.box(x, 0, x + 1000, 1000 + x) for x in (0, 1000, 2000)])
    columns, keys = [np.array(list(labels), dtype=object)], {"layer": layer, "driver": driver}
    pyogrio.raw.write(
        path, boxes, columns, ["site"], geometry_type="Polygon", crs="EPSG:6933", **keys
    )


def zipped(folder, path, inside=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in folder.rglob("*"):
            archive.write(file, inside + file.relative_to(folder).as_posix())
        archive.writestr("__MACOSX/._reefs.shp", "")
    return str(path)


@pytest.mark.parametrize(("name", "driver"), [("reefs.shp", None), ("bay.gdb", "OpenFileGDB")])
@pytest.mark.parametrize("inside", [None, "", "GIS data/"])
def test_geodatabases_and_zips(tmp_path, name, driver, inside):
    (folder := tmp_path / "shapes").mkdir()
    shapes(folder / name, driver)
    file = str(folder / name) if inside is None else zipped(folder, tmp_path / "a.zip", inside)
    reserves = {"polygons": {"file": file, "where": {"site": "B"}}}
    built = quietly(sites(tmp_path) | {"table": file}, reserves)
    np.testing.assert_allclose(built.area, [1, 2, 3], rtol=1e-3)
    assert built.protected.tolist() == [0, 1, 0]


def test_a_zip_of_several_shapefiles_needs_a_layer(tmp_path):
    (folder := tmp_path / "shapes").mkdir()
    shapes(folder / "reefs.shp", None)
    shapes(folder / "other.shp", None, "other", "CBA")
    file = zipped(folder, tmp_path / "a.zip")
    with pytest.raises(InputError, match="needs a `layer` that it has; choose from"):
        quietly(sites(tmp_path) | {"table": file})
    built = quietly(sites(tmp_path) | {"table": {"file": file, "layer": "other"}})
    assert built.area[built.labels.index("A")] == pytest.approx(3, rel=1e-3)
