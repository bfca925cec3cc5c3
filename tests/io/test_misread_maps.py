"""Rasters and polygons lie where their files say, whatever the conventions that they follow."""

import numpy as np
import pytest
import xarray as xr
from reading import box, geojson, geotiff, quietly, read, sites

from notake import InputError

pyproj = pytest.importorskip("pyproj")


def grid(habitat, **keys):
    return {"type": "grid", "habitat": habitat, **keys}


def netcdf(path, x, y, units, mapping, names=("y", "x")):
    values = (names, np.ones((len(y), len(x))), {"grid_mapping": "crs"})
    axes = {name: (name, a, {"units": units}) for name, a in zip(names, (y, x), strict=True)}
    xr.Dataset({"h": values, "crs": ((), 0, mapping)}, axes).to_netcdf(path)
    return path


@pytest.mark.parametrize(
    "parts",
    [
        [box(179.5, -18, -179.5, -16)],
        [box(-179.5, -18, 179.5, -16)],
        [box(179.5, -18, 180.5, -16)],
        [box(179.5, -18, 180, -16), box(-180, -18, -179.5, -16)],
        [box(179.5, -18, -180, -16), box(180, -18, -179.5, -16)],
        [
            box(179, -18, -179, -16)
            + box(179.1, -17.5, 179.3, -16.5)
            + box(-179.3, -17.5, -179.1, -16.5)
        ],
    ],
)
def test_a_reserve_across_the_180th_meridian(tmp_path, parts):
    keys = sites(tmp_path, table="site,lon,lat\nA,-179.9,-17\nB,179.2,-17\nC,180.8,-17\n")
    built = quietly(keys, {"polygons": geojson(tmp_path, "r.geojson", [parts])})
    assert built.protected.tolist() == [1, 0, 0]


def test_a_reserve_across_greenwich_or_round_the_globe(tmp_path):
    keys = sites(tmp_path, table="site,lon,lat\nA,-0.1,50\nB,10,50\nC,359.9,60\n")
    for shape, expected in (
        (box(359.5, 49, 0.5, 51), [1, 0, 0]),
        (box(-180, 40, 180, 55), [1, 1, 0]),
        (box(0, 40, 360, 55), [1, 1, 0]),
    ):
        built = quietly(keys, {"polygons": geojson(tmp_path, "r.geojson", [[shape]])})
        assert built.protected.tolist() == expected
    with pytest.raises(InputError, match="160 degrees one way"):
        read(keys, {"polygons": geojson(tmp_path, "r.geojson", [[box(-100, 40, 100, 55)]])})


@pytest.mark.parametrize("cut", [True, False])
def test_a_site_across_the_180th_meridian(tmp_path, cut):
    halves = [box(179.9, 0, 180, 1), box(-180, 0, -179.9, 1)] if cut else [box(179.9, 0, -179.9, 1)]
    shapes = [halves, [box(179, 0, 179.2, 1)], [box(-179.2, 0, -179, 1)]]
    built = quietly(sites(tmp_path) | {"table": geojson(tmp_path, "s.geojson", shapes, "ABC")})
    np.testing.assert_allclose(built.coordinates[:, 0], [180, 179.1, -179.1])
    np.testing.assert_allclose(built.area, built.area[1])
    np.testing.assert_allclose(built.positions()[:, 0], [0, -100.07, 100.07], atol=0.01)


@pytest.mark.parametrize(
    ("meridian", "west"), [(0, 0), (0, -180), (180, -180), (-180, 0), (360, -180), (20, 20)]
)
def test_a_global_raster_of_reserves_wraps_round(tmp_path, meridian, west):
    centres = west + np.arange(0.5, 360)
    closed = np.abs((centres - meridian + 180) % 360 - 180) < 1
    reserves = geotiff(tmp_path / "r.tif", np.tile(closed, (4, 1)).astype("u1"), west, 2, 1)
    habitat = geotiff(tmp_path / "h.tif", np.ones((2, 4)), meridian - 2, 1, 1)
    assert quietly(grid(habitat), {"raster": reserves}).protected.tolist() == [0, 1, 1, 0] * 2


@pytest.mark.parametrize(("west", "columns"), [(-180, 360), (0, 360), (175, 10), (-185, 10)])
def test_a_raster_in_degrees_over_a_projected_one_at_180(tmp_path, west, columns):
    closed = np.abs((west + np.arange(0.5, columns)) % 360 - 180) < 1
    reserves = geotiff(tmp_path / "r.tif", np.tile(closed, (4, 1)).astype("u1"), west, 2, 1)
    degree = 111319.49079  # metres, in the Mercator projection about 150 E
    habitat = geotiff(tmp_path / "h.tif", np.ones((2, 4)), 28 * degree, degree, degree, "EPSG:3832")
    protected = quietly(grid(habitat), {"raster": reserves}).protected
    np.testing.assert_allclose(protected, [0, 1, 1, 0] * 2, atol=1e-3)


@pytest.mark.parametrize(
    "second", [box(10.3, 5.1, 11, 5.9), box(10.4, 5.4, 10.6, 5.6), box(10, 5, 10.7, 6)]
)
def test_overlapping_parts_are_united(tmp_path, second):
    keys = sites(tmp_path, table="site,lon,lat\nA,10.5,5.5\nB,10.1,5.5\nC,12,5.5\n")
    reserve = geojson(tmp_path, "r.geojson", [[box(10, 5, 10.7, 6), second]])
    assert quietly(keys, {"polygons": reserve}).protected.tolist() == [1, 1, 0]


def test_overlapping_sites_are_named(tmp_path):
    shapes = [[box(0, 0, 2, 1)], [box(1, 0, 3, 1)], [box(3, 0, 4, 1)]]
    (warning,) = read(sites(tmp_path) | {"table": geojson(tmp_path, "s.geojson", shapes, "ABC")})[1]
    assert "A and B, so about 20%" in warning


@pytest.mark.parametrize("form", ["wkt", "cf", "cf in the axes' units", "code"])
@pytest.mark.parametrize(("units", "metres"), [("m", 1), ("km", 1000)])
def test_cf_grid_mappings(tmp_path, form, units, metres):
    mapping = pyproj.CRS(32611).to_cf()
    if form != "wkt":
        del mapping["crs_wkt"]
    if form == "cf in the axes' units":
        mapping["false_easting"] /= metres
    mapping = {"epsg_code": "EPSG:32611"} if form == "code" else mapping
    x, y = (start + np.arange(500, 4000, 1000) for start in (498_000, 3_700_000))
    habitat = netcdf(tmp_path / "h.nc", x / metres, y / metres, units, mapping)
    # The central meridian, 117 W, lies at an easting of 500 km.
    polygons = geojson(tmp_path, "r.geojson", [[box(-118, 33, -117, 34)]])
    raster = geotiff(
        tmp_path / "r.tif", np.array([[1, 0]] * 2, "u1"), 496e3, 3706e3, 4000, "EPSG:32611"
    )
    for reserves in ({"polygons": polygons}, {"raster": raster}):
        built = quietly(grid(habitat), reserves)
        np.testing.assert_allclose(built.protected, [1, 1, 0, 0] * 4, atol=1e-3)
    assert built.area.sum() == pytest.approx(16)
    np.testing.assert_allclose(built.coords()["x"].data, x / metres)


def test_mercator_cells_have_their_true_size_in_any_format(tmp_path):
    x, north = np.arange(500, 10_000, 1000), 8_404_738  # about 60 N, where lengths are doubled
    files = (
        netcdf(tmp_path / "h.nc", x, north - x, "m", {"crs_wkt": pyproj.CRS(3857).to_wkt()}),
        geotiff(tmp_path / "h.tif", np.ones((10, 10)), 0, north, 1000, "EPSG:3857"),
    )
    for file in files:
        assert quietly(grid(file)).area.sum() == pytest.approx(25, rel=0.01)
    wide = geotiff(tmp_path / "wide.tif", np.ones((10, 10)), 0, north, 3e5, "EPSG:3857")
    assert "project it to equal areas" in read(grid(wide))[1][0]


def test_a_rotated_pole(tmp_path):
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    mapping = {"grid_mapping_name": "rotated_latitude_longitude", **pole}
    axis = np.arange(-0.15, 0.2, 0.1)
    habitat = netcdf(tmp_path / "h.nc", axis, axis, "degrees", mapping, ("rlat", "rlon"))
    polygons = geojson(tmp_path, "r.geojson", [[box(17, 50, 18, 52)]])
    raster = geotiff(tmp_path / "r.tif", np.array([[1, 0]] * 2, "u1"), 17, 52, 1)
    for reserves in ({"polygons": polygons}, {"raster": raster}):
        built = quietly(grid(habitat), reserves)
        np.testing.assert_allclose(built.protected, [1, 1, 0, 0] * 4, atol=1e-3)
    middle = [built.coords()[name].data.mean() for name in ("longitude", "latitude")]
    np.testing.assert_allclose(middle, [18, 50.75], atol=0.001)


@pytest.mark.parametrize("form", ["plain", "transposed", "with indices", "tilted"])
def test_an_ocean_model_with_positions_for_each_cell(tmp_path, form):
    lon, lat = np.meshgrid(np.arange(3) * 0.01 - 120, np.arange(4) * 0.01 + 33)
    lon += (lat - 33) * (form == "tilted")
    values = {"h": np.where(lat == 33, 1, 0.1), "lon_rho": lon, "lat_rho": lat}
    dataset = xr.Dataset({name: (("eta", "xi"), value) for name, value in values.items()})
    dataset = (
        dataset.assign_coords(eta=range(4), xi=range(3)) if form == "with indices" else dataset
    )
    (dataset.transpose() if form == "transposed" else dataset).to_netcdf(tmp_path / "h.nc")
    if form == "tilted":
        with pytest.raises(InputError, match=r"curved or tilted.*resample"):
            read(grid(tmp_path / "h.nc", cell_size=1))
        return
    built = quietly(grid(tmp_path / "h.nc"))
    assert built.field("habitat").tolist() == [0.1] * 9 + [1] * 3
    assert built.field("y")[-1] == pytest.approx(0.556, abs=1e-3)


@pytest.mark.parametrize("nodata", [255, 2.55])
def test_nodata_is_found_before_or_after_scaling(tmp_path, nodata):
    stored = np.array([[255, 100], [0, 50]], "u1")
    habitat = geotiff(tmp_path / "h.tif", np.ones((2, 2)), 0, 1, 0.01)
    packed = ("y", "x"), stored.astype("i2"), {"scale_factor": np.float32(0.01)}
    xr.Dataset({"r": packed}).to_netcdf(tmp_path / "r.nc")
    for file in (geotiff(tmp_path / "r.tif", stored, 0, 1, 0.01, scale=0.01), tmp_path / "r.nc"):
        built = quietly(grid(habitat), {"raster": {"file": file, "nodata": nodata}})
        np.testing.assert_allclose(built.protected, [0, 1, 0, 0.5], atol=1e-6)


@pytest.mark.parametrize(
    ("mark", "kind"),
    [(255, "u1"), (65535, "u2"), (9999, "i2"), (3.4028235e38, "f4"), (-3.4028235e38, "f4")],
)
def test_a_background_without_a_nodata_tag(tmp_path, mark, kind):
    habitat = geotiff(tmp_path / "h.tif", np.ones((2, 2)), 0, 1, 0.01)
    file = geotiff(tmp_path / "r.tif", np.array([[mark, 1], [0, mark]], kind), 0, 1, 0.01)
    with pytest.raises(InputError, match="nodata: ") as refusal:
        read(grid(file))
    marked = {"file": file, "nodata": float(str(refusal.value).split("nodata: ")[1].split("`")[0])}
    assert quietly(grid(marked)).cells == 1
    assert quietly(grid(habitat), {"raster": marked}).protected.tolist() == [0, 1, 0, 0]
    if mark > 0:
        assert f"`nodata: {marked['nodata']:.10g}`" in read(grid(habitat), {"raster": file})[1][0]
        as_id = quietly(grid(habitat), {"raster": {"file": file, "nodata": 0}})
        assert as_id.protected.tolist() == [1, 1, 0, 1]
