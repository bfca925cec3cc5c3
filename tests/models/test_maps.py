"""Parameters and diffusion that vary by place."""

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm
from support import coast, model, run

import notake

LOGISTIC = model({"K": {"value": 1, "min": 0}, "d": 1}, n="n * (1 - n / K)")
DYING = model({"H": 0}, initial=1, n="-H * n")
THREE_YEARS = {"type": "trajectory", "years": 3, "every": 1}


@pytest.fixture
def sites(tmp_path):
    (tmp_path / "links.csv").write_text("source,destination,share\na,b,0.5\nb,c,0.5\nc,a,0.5\n")
    (tmp_path / "sites.csv").write_text("site,capacity,patchy\nc,3,1\na,1,\nb,2,1\n")
    files = {"connectivity": tmp_path / "links.csv", "table": tmp_path / "sites.csv"}
    return {"type": "sites", **files}


def raster(path, values, years=None):
    values = np.asarray(values, float)
    ny, nx = values.shape[-2:]
    coords = {
        "y": ("y", np.arange(ny) + 0.5, {"units": "km"}),
        "x": ("x", np.arange(nx) + 0.5, {"units": "km"}),
    }
    if years:
        coords = {"time": np.array([f"{year}-01-01" for year in years], "datetime64[ns]"), **coords}
    xr.Dataset({"v": (list(coords), values)}, coords).to_netcdf(path)
    return path


def test_a_column_of_the_site_table(sites):
    result = run(LOGISTIC, seascape=sites, parameters={"K": {"column": "capacity"}})
    np.testing.assert_allclose(result.density.sel(site=["a", "b", "c"]).squeeze(), [1, 2, 3])


def test_a_table_by_site_and_year(sites, tmp_path):
    rows = [f"{s},{2000 + t},{(k + 1) * (t + 1) / 10}" for k, s in enumerate("abc") for t in (0, 1)]
    (tmp_path / "h.csv").write_text("\n".join(["reef,year,h", *rows]))
    source = {"file": tmp_path / "h.csv", "label": "reef", "time": "year", "column": "h"}
    result = run(DYING, THREE_YEARS, seascape=sites, parameters={"H": source | {"start": 2000}})
    found = result.density.sel(time=3, state="n", site=["a", "b", "c"])
    np.testing.assert_allclose(found, np.exp([-0.5, -1, -1.5]), rtol=1e-7)


@pytest.mark.parametrize(("between", "shares"), [("step", [2, 1]), ("linear", [1, 2])])
def test_a_raster_over_time_on_a_grid(tmp_path, between, shares):
    maps = np.random.default_rng(0).uniform(size=(2, 2, 3))
    grid = {"type": "grid", "habitat": raster(tmp_path / "sea.nc", np.ones((2, 3)))}
    source = {"file": raster(tmp_path / "h.nc", maps, [2010, 2012]), "start": 2010}
    result = run(DYING, THREE_YEARS, seascape=grid, parameters={"H": source | {"between": between}})
    found = result.density.sel(time=3, state="n").sortby("y")
    np.testing.assert_allclose(found, np.exp(-np.tensordot(shares, maps, 1)), rtol=1e-7)


def test_an_array_over_time_alone_serves_any_seascape(tmp_path):
    years = np.array(["2010-01-01", "2011-01-01"], "datetime64[ns]")
    xr.Dataset({"h": ("time", [0.1, 0.3])}, {"time": years}).to_netcdf(tmp_path / "h.nc")
    result = run(DYING, THREE_YEARS, parameters={"H": {"file": tmp_path / "h.nc", "start": 2010}})
    assert float(result.density[-1].squeeze()) == pytest.approx(np.exp(-0.7))


def test_y_is_the_distance_from_the_southern_edge(tmp_path):
    grid = {"type": "grid", "habitat": raster(tmp_path / "sea.nc", np.ones((2, 3)))}
    result = run(model(n="y + 10 * x - n"), seascape=grid)
    np.testing.assert_allclose(
        result.density[0].sortby("y"), [[5.5, 15.5, 25.5], [6.5, 16.5, 26.5]]
    )


def test_a_map_must_cover_the_seascape(sites, tmp_path):
    with pytest.raises(notake.InputError, match="has no value for sites a; give a map that covers"):
        run(LOGISTIC, seascape=sites, parameters={"K": {"column": "patchy"}})
    grid = {"type": "grid", "habitat": raster(tmp_path / "sea.nc", np.ones((2, 3)))}
    half = {"file": raster(tmp_path / "k.nc", np.ones((2, 2)))}
    with pytest.raises(notake.InputError, match="has no value for 2 of the 6 cells"):
        run(LOGISTIC, seascape=grid, parameters={"K": half})


def test_a_dispersal_distance_cannot_be_a_map(sites):
    written = model({"d": 1}, n="disperse(n, 2 * d) - n")
    with pytest.raises(notake.InputError, match=r"parameters\.d: .* cannot vary by place"):
        run(written, seascape=sites, parameters={"d": {"column": "capacity"}})


@pytest.mark.parametrize(("kind", "equation"), [("rate", "0"), ("next", "n")])
def test_diffusion_that_varies_by_place(kind, equation):
    state = {kind: equation, "initial": "x", "diffusion": "0.1 + x * (1 - 0.9 * protected)"}
    result = run(
        {"states": {"n": state}},
        THREE_YEARS,
        seascape=coast(10, 20, ends="reflecting"),
        reserves={"fraction": 0.4},
    )
    x = result.space.values
    coefficient = 0.1 + x * (1 - 0.9 * result.protected.values)
    at_faces = 2 / (1 / coefficient[1:] + 1 / coefficient[:-1])
    gradient = np.diff(np.eye(20), axis=0) / 0.5
    expected = expm(-3 * gradient.T @ (at_faces[:, None] * gradient)) @ x
    np.testing.assert_allclose(result.density[-1, 0], expected, rtol=1e-6)


def test_a_changed_map_is_not_taken_from_the_cache(sites, tmp_path):
    from notake.studies.batch import write_results
    from notake.studies.study import Study

    def solved(capacity):
        (tmp_path / "k.csv").write_text(f"site,K\na,{capacity}\nb,1\nc,1\n")
        source = {"file": tmp_path / "k.csv", "column": "K"}
        keys = {"model": LOGISTIC, "seascape": sites, "parameters": {"K": source}}
        study = Study(keys | {"analysis": {"type": "steady_state"}})
        count = write_results(study, tmp_path / "cache", tmp_path, retry=True).solved
        return count, round(float(notake.load(tmp_path / "data.nc").density.sel(site="a")[0]), 9)

    assert [solved(5), solved(5), solved(17)] == [(1, 5), (0, 5), (1, 17)]
