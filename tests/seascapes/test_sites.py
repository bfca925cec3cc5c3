import numpy as np
import pytest
import xarray as xr
from scipy.io import savemat
from support import model, problem, shared_data

from notake.errors import InputError
from notake.seascapes.seascape import Dispersal

SETTLING = model(n="disperse(2 * n, 1) * (1 - n) - n")
FLOW = np.array([[0.5, 0.25, 0], [0, 0.1, 0.2], [0.3, 0, 0.4]])  # rows are sources
SQUARE = ",a,b,c\na,0.5,0.25,0\nb,0,0.1,0.2\nc,0.3,0,0.4\n"
EDGES = "1,1,0.5\n1,2,0.25\n2,2,0.1\n2,3,0.2\n3,1,0.3\n3,3,0.4\n"


def built(reserves=None, equations=SETTLING, **keys):
    return problem(equations, seascape={"type": "sites", **keys}, reserves=reserves or {}).seascape


@pytest.fixture
def saved(tmp_path):
    def save(text, name="flow.csv"):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return save


@pytest.mark.parametrize(
    "text",
    [
        SQUARE,
        "Flows\n" + SQUARE.replace(",", ";").replace(".", ","),
        "0.5,0.25,0\n0,0.1,0.2\n0.3,0,0.4\n",
        "a b c\na 0.5 0.25 0\nb 0 0.1 0.2\nc 0.3 0 0.4\n",
        "site,c,a,b\na,0,0.5,0.25\nb,0.2,0,0.1\nc,0.4,0.3,0\n",
        ",V1,V2,V3\n1,0.5,0.25,0\n2,0,0.1,0.2\n3,0.3,0,0.4\n",
        EDGES,
        "id1,id2,value\n" + EDGES + ",,\n,,\n",
        "to,from,p\n1,1,0.5\n2,1,0.25\n2,2,0.1\n3,2,0.2\n1,3,0.3\n3,3,0.4\n",
    ],
)
def test_every_layout_gives_the_same_matrix(saved, text):
    sites = built(connectivity=saved(text), rows="sources")
    np.testing.assert_array_equal(sites.connectivity().toarray(), FLOW.T)
    assert type(sites.spec).model_validate(sites.spec.model_dump()) == sites.spec


def test_matlab_and_netcdf(tmp_path):
    savemat(tmp_path / "a.mat", {"study": {"bass": {"flow": FLOW.T}, "other": FLOW}})
    axes = {"i": ["a", "b", "c"], "j": ["c", "b", "a"]}
    xr.Dataset({"flow": (("i", "j"), FLOW.T[:, ::-1])}, axes).to_netcdf(tmp_path / "a.nc")
    for file, variable in (("a.mat", "study.bass.flow"), ("a.nc", None)):
        source = {"file": str(tmp_path / file), "variable": variable}
        sites = built(connectivity=source, rows="destinations")
        np.testing.assert_array_equal(sites.connectivity().toarray(), FLOW.T)


def test_larvae_are_conserved_between_unequal_sites(saved):
    table = saved("site,area,closed\nc,4,yes\na,1,no\nb,2,0.5\n", "sites.csv")
    sites = built({"column": "closed"}, connectivity=saved(SQUARE), rows="sources", table=table)
    density, area = np.array([1.0, 2, 3]), np.array([1, 2, 4])
    arriving = sites.dispersal(Dispersal(1.0, ("n",)))(density)
    np.testing.assert_allclose(arriving * area, (density * area) @ FLOW)
    np.testing.assert_array_equal(sites.protected, [0, 0.5, 1])


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (SQUARE, {"rows": None}, "rows: is required"),
        (SQUARE.replace("0.25", "NA"), {}, "from a to b.*missing: zero"),
        (SQUARE.replace("0.25", "-1"), {}, "from a to b.*negative: zero"),
        (SQUARE.replace("\nb", "\nd"), {}, "columns b have no row.*match: position"),
        (SQUARE + "Total,1,1,1\n", {}, "5 rows and 4 columns.*totals"),
        (EDGES + "1,2,0.1\n", {}, "from 1 to 2.*repeated: sum"),
        (EDGES, {"reserves": {"sites": [9]}}, "reserves.sites: there is no site 9"),
    ],
)
def test_faults_name_their_remedy(saved, text, keys, message):
    with pytest.raises(InputError, match=message):
        built(**{"connectivity": saved(text), "rows": "sources", **keys})


def test_unmatched_sites_are_named_or_dropped(saved):
    keys = {"connectivity": saved(SQUARE), "rows": "sources"}
    keys["table"] = saved("site,area\nc,4\na,1\n", "sites.csv")
    with pytest.raises(InputError, match=r"lacks sites .*\(b\).*unmatched: drop"):
        built(**keys)
    sites = built(**keys, unmatched="drop")
    assert sites.area.tolist() == [1, 4]
    np.testing.assert_array_equal(sites.connectivity().toarray(), FLOW.T[::2, ::2])


def test_masks_weight_protection_by_habitat(saved, tmp_path):
    rasters = {"id": [[1, 1], [2, 3]], "reef": [[0.2, 0.6], [1, 1]]}
    savemat(tmp_path / "a.mat", rasters | {"old": [[50, 0], [0, 0]], "new": [[0, 0], [0, 7]]})
    ids, reef, *plans = (
        {"file": str(tmp_path / "a.mat"), "variable": v} for v in (*rasters, "old", "new")
    )
    sites = built({"raster": plans}, connectivity=saved(EDGES), masks=ids | {"habitat": reef})
    np.testing.assert_allclose(sites.protected, [0.25, 0, 1])
    np.testing.assert_allclose(sites.habitat, [0.8, 1, 1])


def test_a_malformed_feature_is_not_skipped(saved):
    pytest.importorskip("pyogrio")
    table = saved('{"type": "FeatureCollection", "features": [{"type": "feature"}]}', "a.geojson")
    with pytest.raises(InputError, match="feature 1 lacks"):
        built(connectivity=saved(EDGES), table=table)


def test_marxan_reefs_with_polygon_reserves():
    pytest.importorskip("pyogrio")
    folder = shared_data("marxan_formats")
    table = {"file": str(folder / "reefs.shp"), "label": "pu_id"}
    plan = {"polygons": str(folder / "IUCN_IorII.shp")}
    sites = built(plan, connectivity=str(folder / "reefFlow.csv"), rows="sources", table=table)
    np.testing.assert_allclose(sites.coordinates[1], [144.575, -13.96], atol=0.001)
    assert sites.protected[[0, 2]].tolist() == [1, 0]
