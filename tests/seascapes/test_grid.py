import json
import sys

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import dblquad
from scipy.io import savemat
from support import SOLVED, model, problem, run

from notake.errors import InputError
from notake.seascapes.places import cells, movement
from notake.seascapes.seascape import Dispersal

LOGISTIC = model(n="n * (1 - n) - 0.5 * fished * n", diffusion=1.0)
HABITAT = np.array([[1, 0.5, np.nan, 1], [0.25, 1, np.nan, 0], [1, 1, np.nan, 0.5]])


def grid(tmp_path, values, **keys):
    savemat(tmp_path / "habitat.mat", {"share": values})
    return {"type": "grid", "habitat": str(tmp_path / "habitat.mat"), "cell_size": 1, **keys}


def built(seascape, **reserves):
    return problem(LOGISTIC, seascape=seascape, reserves=reserves).seascape


def geotiff(path, values, side=1000):
    rasterio = pytest.importorskip("rasterio")
    place = {"crs": "EPSG:32611", "transform": rasterio.Affine(side, 0, 5e5, 0, -side, 3703000)}
    with rasterio.open(
        path, "w", "GTiff", *values.shape[::-1], 1, dtype="float64", **place
    ) as file:
        file.write(values, 1)
    return str(path)


@pytest.mark.parametrize(
    ("kernel", "density"),
    [
        ("laplace", lambda r: 2 / (9 * np.pi) * np.exp(-2 * r / 3)),
        ("gaussian", lambda r: np.exp(-np.pi * r**2 / 36) / 36),
    ],
)
def test_kernels_match_quadrature_and_have_their_mean_distance(kernel, density):
    edges = np.arange(-70.5, 71)
    shares = movement.shares_in_cells(kernel, 3, edges, edges - 0.5)
    expected = dblquad(lambda y, x: density(np.hypot(x, y)), 0, 1, 0.5, 1.5)[0]
    assert shares[71, 71] == pytest.approx(expected, rel=1e-7)
    assert shares.sum() == pytest.approx(1, abs=1e-12)
    middles = edges[1:] - 0.5
    assert (shares * np.hypot(middles[:, None], middles - 0.5)).sum() == pytest.approx(3, rel=0.01)


def test_sparse_and_fft_dispersal_agree_and_drift_the_right_way(tmp_path, monkeypatch):
    values = np.random.default_rng(0).uniform(0.1, 1, (21, 25))
    place, found = built(grid(tmp_path, values)), []
    released = 1.0 * (np.arange(values.size) == 10 * 25 + 12)
    for limit in (0, np.inf):
        monkeypatch.setattr(cells, "_ENTRIES_PER_FFT_CELL", limit)
        found.append(place.spread(place.map.dispersal("gaussian", 1, (2, 3))(released)))
    np.testing.assert_allclose(*found, atol=1e-14)
    assert np.unravel_index(found[0].argmax(), values.shape) == (7, 14)
    assert found[0].sum() == pytest.approx(values[10, 12])
    np.testing.assert_allclose(
        place.dispersal(Dispersal(0.0, ()))(released), released * values.flat
    )


def test_diffusion_conserves_numbers_and_does_not_cross_land(tmp_path):
    spreading = model(n="0 * n", diffusion=1.0, initial="max(0, 1 - x)")
    result = run(spreading, {"type": "trajectory", "years": 60}, seascape=grid(tmp_path, HABITAT))
    end = result["density"].isel(time=-1, state=0).values
    np.testing.assert_allclose(end[:, :2], 0.5 * 2.25 / 4.75, rtol=1e-4)
    np.testing.assert_array_equal(end[:, 2:], [[np.nan, 0], [np.nan, np.nan], [np.nan, 0]])


def test_a_straight_shelf_gives_the_coasts_answer(tmp_path):
    savemat(tmp_path / "plan.mat", {"ids": np.tile(7 * (np.arange(90) < 20), (4, 1))})
    plan = {"raster": str(tmp_path / "plan.mat")}
    flat = run(LOGISTIC, seascape=grid(tmp_path, np.ones((4, 90))), reserves=plan)
    coast = {"type": "coast", "length": 90, "cells": 90, "ends": "reflecting"}
    line = run(LOGISTIC, seascape=coast, reserves={"intervals": [[0, 20]]})
    assert flat["status"] == SOLVED
    np.testing.assert_allclose(flat["density"][0, 2], line["density"][0], rtol=1e-9)
    np.testing.assert_allclose(flat["leading_eigenvalue"], line["leading_eigenvalue"], rtol=1e-6)


def test_netcdf_is_turned_upright(tmp_path):
    axes = {"lon": [10, 10.1, 10.2, 10.3], "lat": [59.9, 60, 60.1]}
    xr.Dataset({"reef": (("lon", "lat"), HABITAT[::-1].T)}, axes).to_netcdf(tmp_path / "a.nc")
    place = built({"type": "grid", "habitat": str(tmp_path / "a.nc")})
    np.testing.assert_array_equal(place.map.share, np.nan_to_num(HABITAT))
    assert place.map.widths[1] == pytest.approx(11.1195 / 2, rel=1e-4)


def test_polygons_are_reprojected_and_finer_rasters_averaged(tmp_path):
    pyproj = pytest.importorskip("pyproj")
    seascape = {"type": "grid", "habitat": geotiff(tmp_path / "a.tif", np.ones((3, 4)))}
    to_degrees = pyproj.Transformer.from_crs(32611, 4326, always_xy=True).transform
    corners = [(0, 2), (1.5, 2), (1.5, 3), (0, 3), (0, 2)]
    ring = [to_degrees(5e5 + 1000 * x, 37e5 + 1000 * y) for x, y in corners]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    fine = geotiff(tmp_path / "b.tif", np.full((2, 3), 9.0), side=500)
    for plan in ({"polygons": str(tmp_path / "a.geojson")}, {"raster": fine}):
        np.testing.assert_allclose(
            built(seascape, **plan).protected, [1, 0.5, *[0] * 10], atol=1e-4
        )
    spec = built(seascape | {"land": str(tmp_path / "a.geojson")}).spec
    assert type(spec).model_validate(spec.model_dump()) == spec


@pytest.mark.parametrize(
    ("values", "keys", "message"),
    [
        (HABITAT * 100, {}, "full_habitat"),
        (np.nan_to_num(HABITAT, nan=-9999), {}, "nodata: -9999"),
        (HABITAT, {"cell_size": None}, "cell_size: is required"),
    ],
)
def test_faults_name_their_remedy(tmp_path, values, keys, message):
    with pytest.raises(InputError, match=message):
        built(grid(tmp_path, values, **keys))


def test_a_missing_gis_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    (tmp_path / "a.tif").touch()
    with pytest.raises(InputError, match=r"rasterio.*\[gis\]"):
        built({"type": "grid", "habitat": str(tmp_path / "a.tif")})
