"""Results open in the tools around us: GDAL, UDUNITS and xarray."""

import json
import shutil
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr
from support import ROOT, model, run

import notake
from notake.io.udunits import in_udunits
from notake.studies import dataset as assembling
from notake.studies.batch import write_results
from notake.studies.study import Study

HABITAT = np.array([[1, 0.5, np.nan, 1], [0.25, 1, np.nan, 0.2], [1, 1, 0.75, 0.5]])
SPELLINGS = {
    **{same: same for same in ("1", "1/yr", "g/m^2/yr", "km^2/yr", "kg m-2", "%", "t")},
    "fish/m^2": "count/m^2",
    "m^2/fish/yr": "m^2/count/yr",
    "kg per ha": "kg/hectare",
    "individuals/km²": "count/km2",
    "share of habitat/yr": "1/yr",
    "g/L/day": "g/litre/day",
    "years": "year",
    **dict.fromkeys(("biomass/area", "U/A", "1/L/yr", "g/100 m^2", "ms", "u: kg; v: g", "")),
}


def stored(folder, model, analysis=None, **keys):
    study = Study({"model": model, "analysis": analysis or {"type": "steady_state"}, **keys})
    write_results(study, folder / "cache", folder, retry=True)
    return folder / "data.nc"


def with_units(units):
    return {"states": {"n": {"rate": "habitat - n", "initial": 0.1, "units": units}}}


@pytest.mark.parametrize(
    ("crs", "corner", "side"),
    [("EPSG:32611", (5e5, 3703000), 1000), ("EPSG:4326", (150, -20), 0.01)],
)
@pytest.mark.parametrize("streamed", [False, True])
def test_gdal_places_a_grid(tmp_path, monkeypatch, crs, corner, side, streamed):
    rasterio = pytest.importorskip("rasterio")
    monkeypatch.setattr(assembling, "_MOST_VALUES_IN_MEMORY", 1 if streamed else 1e6)
    habitat = np.tile(HABITAT, (3, 3))
    place = rasterio.Affine(side, 0, corner[0], 0, -side, corner[1])
    with rasterio.open(tmp_path / "h.tif", "w", "GTiff", 12, 9, 1, crs, place, "float64") as file:
        file.write(habitat, 1)
    seascape = {"type": "grid", "habitat": str(tmp_path / "h.tif")}
    path = stored(tmp_path, with_units("kg/m^2"), seascape=seascape)
    for name in ("protected", "density"):
        with rasterio.open(f"netcdf:{path}:{name}") as image:
            assert image.crs.to_epsg() == int(crs[5:])
            assert image.transform.almost_equals(place, 1e-6 * side)
            values = image.read(1)
    np.testing.assert_allclose(values, habitat, rtol=1e-6)
    assert notake.load(path).Conventions == "CF-1.11"


def test_gdal_places_a_grid_whose_axes_are_in_km(tmp_path):
    rasterio, pyproj = pytest.importorskip("rasterio"), pytest.importorskip("pyproj")
    axes = {"x": 500.5 + np.arange(4), "y": 3700.5 + np.arange(3)}
    xr.Dataset(
        {"habitat": (("y", "x"), HABITAT, {"grid_mapping": "crs"})},
        {name: (name, values, {"units": "km"}) for name, values in axes.items()}
        | {"crs": ((), 0, pyproj.CRS("EPSG:32611").to_cf())},
    ).to_netcdf(tmp_path / "h.nc")
    seascape = {"type": "grid", "habitat": {"file": tmp_path / "h.nc", "variable": "habitat"}}
    path = stored(tmp_path, with_units("kg"), seascape=seascape)
    with rasterio.open(f"netcdf:{path}:density") as image:
        to_metres = pyproj.Transformer.from_crs(image.crs.to_wkt(), "EPSG:32611", always_xy=True)
        assert to_metres.transform(*image.xy(0, 0)) == pytest.approx((500_500, 3_702_500))


def test_units_are_spelled_for_udunits():
    assert {written: in_udunits(written) for written in SPELLINGS} == SPELLINGS


@pytest.mark.skipif(not shutil.which("udunits2"), reason="needs the program udunits2")
def test_udunits_reads_them():
    from notake.io.udunits import _KNOWN

    for units in {*filter(None, SPELLINGS.values()), *_KNOWN}:
        done = subprocess.run(["udunits2", "-H", f"1 ({units})", "-W", ""], capture_output=True)
        assert not done.stderr, units


@pytest.mark.parametrize(
    ("written", "expected", "conventions"),
    [
        ("g/m^2", {"units": "g/m^2"}, "CF-1.11"),
        ("fish/m^2", {"units": "count/m^2", "model_units": "fish/m^2"}, "CF-1.11"),
        ("biomass/area", {"model_units": "biomass/area"}, "notake-1"),
        ("", {}, "notake-1"),
    ],
)
def test_a_result_claims_only_the_units_that_it_has(written, expected, conventions):
    result = run(with_units(written))
    assert {k: v for k, v in result.density.attrs.items() if "units" in k} == expected
    assert result.Conventions == conventions


def test_an_unordered_coordinate_is_not_called_cf():
    rates = with_units("kg") | {"parameters": {"H": {"value": 1, "units": "1/yr"}}}
    assert run(rates, sweep={"H": [1, 2, 3]}).Conventions == "CF-1.11"
    assert run(rates, sweep={"H": [1, 3, 2]}).Conventions == "notake-1"


def test_a_file_that_is_open_elsewhere_loads_again(tmp_path):
    new = stored(tmp_path, model(n="1 - n"), scenarios={"Île": {}, "b": {}})
    with netCDF4.Dataset(new) as file:
        assert not any(variable.dtype is str for variable in file.variables.values())
    script = f"""
import notake, xarray
for path in ({str(ROOT / "tests/released/format_1.nc")!r}, {str(new)!r}):
    kept = xarray.open_dataset(path)
    loaded = [notake.load(path) for _ in range(3)]
    assert kept.load().equals(loaded[-1])
assert xarray.load_dataset(path).equals(xarray.load_dataset(path))
assert loaded[0].scenario.values.tolist() == ["Île", "b"]
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("content", [b"", b"not NetCDF"])
def test_what_is_no_result_is_refused(tmp_path, content):
    (tmp_path / "data.nc").write_bytes(content)
    with pytest.raises(notake.InputError, match="not a readable result"):
        notake.load(tmp_path / "data.nc")


def test_sites_are_written_on_their_own_shapes(tmp_path):
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    boxes = {"b": shapely.box(1, 50, 1.1, 50.1), "a": shapely.box(2, 50, 2.1, 50.1)}
    features = [
        {"type": "Feature", "properties": {"site": name}, "geometry": box.__geo_interface__}
        for name, box in boxes.items()
    ]
    table, path = tmp_path / "sites.geojson", tmp_path / "out.gpkg"
    table.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (tmp_path / "flow.csv").write_text(",a,b\na,0.5,0\nb,0,0.25\n")
    seascape = {"type": "sites", "connectivity": tmp_path / "flow.csv", "table": table}
    result = run(
        model({"H": 1, "h": 1}, n="disperse(H) - h * n"),
        {"type": "trajectory", "years": 40, "every": 20},
        seascape=seascape | {"rows": "sources"},
        reserves={"sites": ["b"]},
        sweep={"H": [1, 2], "h": [1]},
    )

    def read(layer):
        about, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
        assert about["crs"] == "EPSG:4326"
        return dict(zip(about["fields"], columns, strict=True)), shapely.from_wkb(shapes)

    notake.write_geopackage(result, path)
    columns, shapes = read("sites")
    assert (columns["protected"] == (columns["site"] == "b")).all()
    columns, shapes = read("sites_by_time")
    assert set(columns) == {"site", "H", "h_2", "time", "density_n"}
    assert all(boxes[site].equals(s) for site, s in zip(columns["site"], shapes, strict=True))
    expected = columns["H"] * np.where(columns["site"] == "a", 0.5, 0.25)
    last = columns["time"] == 40
    np.testing.assert_allclose(columns["density_n"][last], expected[last], rtol=1e-5)

    notake.write_geopackage(result.sel(site=["b"], H=2, h=1, time=40), path)
    assert pyogrio.list_layers(path).tolist() == [["sites", "Polygon"]]
    assert read("sites")[1][0].equals(boxes["b"])

    table.unlink()
    with pytest.warns(notake.NotakeWarning, match="written as points"):
        notake.write_geopackage(result, path)
    assert boxes[read("sites")[0]["site"][0]].contains(read("sites")[1][0])
    with pytest.raises(notake.InputError, match="no sites with positions"):
        notake.write_geopackage(run(model(n="1 - n")), path)
