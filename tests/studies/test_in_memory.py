"""Tables, matrices and arrays in place of files."""

import datetime
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.sparse import csr_array
from support import model, run

import notake

LABELS = ["Baía", "B 2", "c"]
LINKS = np.array([[0.5, 0.1, 0], [0.2, 0.4, 0.3], [0, 0.1, 0.6]])  # rows are sources
FRAME = pd.DataFrame(LINKS, LABELS, LABELS)
SUPPLIED = model({"s": 1}, n="s + disperse(n) - 2 * n")
LOGISTIC = model({"h": 0.4}, n="n * (1 - n) - h * n")


def supplied(connectivity, seascape=(), **keys):
    seascape = {"type": "sites", "connectivity": connectivity, "rows": "sources", **dict(seascape)}
    return run(SUPPLIED, seascape=seascape, **keys)


def density(links=LINKS, supply=(1, 1, 1)):
    return np.linalg.solve(2 * np.eye(3) - links.T, supply)


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        (FRAME, LABELS),
        ({"file": FRAME}, LABELS),
        (pd.DataFrame(LINKS, [7, 8, 9], [7, 8, 9]), [7, 8, 9]),
        (FRAME.stack().rename_axis(["source", "destination"]).reset_index(name="value"), LABELS),
        (xr.DataArray(LINKS, {"source": LABELS, "destination": LABELS}), LABELS),
        (FRAME.stack(), LABELS),
        (pd.DataFrame(LINKS), [1, 2, 3]),
        (pd.DataFrame(LINKS).iloc[[2, 0, 1]], [0, 1, 2]),
        (LINKS, [1, 2, 3]),
        (csr_array(LINKS), [1, 2, 3]),
    ],
)
def test_connectivity(given, labels):
    result = supplied(given)
    np.testing.assert_allclose(result["density"].sel(site=labels).squeeze(), density())


@pytest.mark.parametrize(
    "supply",
    [
        xr.DataArray([3.0, 1, 2], {"site": ["c", "Baía", "B 2"]}),
        {"file": pd.Series({"c": 3.0, "Baía": 1, "B 2": 2}, name="s"), "column": "s"},
        pd.Series({"c": 3.0, "Baía": 1, "B 2": 2}),
        {"file": np.array([1.0, 2, 3])},
        {"column": "s"},
    ],
)
def test_values_by_site(supply):
    table = pd.DataFrame({"site": ["gone", *LABELS], "s": [np.nan, 1, 2, 3]}).dropna()
    result = supplied(FRAME, {"table": table}, parameters={"s": supply})
    np.testing.assert_allclose(result["density"].squeeze(), density(supply=[1, 2, 3]))


def test_amounts_by_label():
    amounts = pd.Series({"c": 3.0, "Baía": 1, "B 2": 2})
    in_order = amounts[LABELS].to_numpy()
    expected = density(LINKS * np.outer(in_order, 1 / in_order))
    for keys in ({"area": amounts}, {"habitat": amounts}, {"table": amounts.to_frame("area")}):
        np.testing.assert_allclose(supplied(FRAME, keys)["density"].squeeze(), expected)
    counts = {"file": FRAME.mul(100 * amounts, axis=0).loc[LABELS], "released": 100 * amounts}
    result = supplied(counts, parameters=pd.Series({"s": 2}))
    np.testing.assert_allclose(result["density"].squeeze(), 2 * density())


SPECIES = ["x", "y"]
EFFECTS = pd.DataFrame([[-1, -0.5], [-0.1, -1]], SPECIES, SPECIES)
RATES = pd.Series([1, 0.5], SPECIES)


def web(rates, effects):
    return {
        "r": {"over": "species", "values": rates},
        "A": {"over": ["species", "species"], "values": effects},
    }


@pytest.mark.parametrize(
    ("rates", "effects"),
    [
        (RATES[::-1], EFFECTS.iloc[::-1]),
        (RATES[::-1].to_xarray(), xr.DataArray(EFFECTS.iloc[:, ::-1])),
        ({"y": 0.5, "x": 1}, EFFECTS.iloc[::-1, ::-1].reset_index(drop=True)),
        (pd.Series([1, 0.5], [7, 3]), EFFECTS.to_numpy()),
    ],
)
def test_values_by_class_follow_their_labels(rates, effects):
    states = {"n": {"over": "species", "rate": "n * (r + A @ n)", "initial": 0.2}}
    keys = {"classes": {"species": SPECIES}, "states": states}
    given = web(rates, effects)
    for defaults, changes in ((given, {}), (web([1, 1], -np.eye(2)), given)):
        result = run(keys | {"parameters": defaults}, parameters=changes)
        found = result["n_by_species"].sel(zone="fished")
        np.testing.assert_allclose(found, np.linalg.solve(-EFFECTS, RATES), rtol=1e-6)
    with pytest.raises(notake.InputError, match=r"r\.values: are labelled x, Y, but the classes"):
        run(keys | {"parameters": given}, parameters=web({"x": 1, "Y": 2}, effects))


def test_values_by_age_rise_with_their_labels():
    supply = {"over": "age", "values": pd.Series({"10": 3.0, "8": 1, "9": 2})}
    states = {"n": {"over": "age", "rate": "s - n", "initial": 1}}
    keys = {"classes": {"age": {"from": 8, "to": 10}}, "states": states}
    result = run(keys | {"parameters": {"s": supply}})
    np.testing.assert_allclose(result["n_by_age"].sel(zone="fished"), [1, 2, 3])


@pytest.mark.parametrize(
    "start", [2001, datetime.date(2001, 1, 1), pd.Timestamp("2001", tz="Japan")]
)
def test_a_series_with_dates_and_a_table_of_species(start):
    fishing = pd.Series([0.2, 0.6], pd.to_datetime(["2001-01-01", "2041-01-01"]), name="F")
    series = {"file": fishing, "time": "time", "column": "F", "start": start}
    analysis = {"type": "trajectory", "years": 80, "every": 40}
    result = run(LOGISTIC, analysis, parameters={"h": series})
    found = result["mean_density"].sel(zone="fished").squeeze()
    np.testing.assert_allclose(found[1:], [0.8, 0.4], rtol=1e-5)

    result = run(LOGISTIC, table=pd.DataFrame({"species": ["cod", "ling"], "h": [0.1, 0.3]}))
    assert result["mean_density"].sel(zone="fished", species="ling") == pytest.approx(0.7)


def test_a_raster():
    habitat = np.array([[1, 0.5, 0], [1, 1, 0.25]])
    placed = xr.DataArray(habitat, {"y": [1.5, 0.5], "x": [0.5, 1.5, 2.5]})
    for given, keys in ((habitat, {"cell_size": 1}), (placed, {"cell_size": 1})):
        result = run(LOGISTIC, seascape={"type": "grid", "habitat": given, **keys})
        np.testing.assert_array_equal(result["density"].squeeze().isnull(), habitat == 0)


def test_arrays_that_are_lists_stay_lists():
    stock = model({"connectivity": 0.1}, n="n * (1 - n) - connectivity * n")
    for values in (np.array([0.1, 0.2]), pd.Series([0.1, 0.2]), xr.DataArray([0.1, 0.2])):
        result = run(stock, sweep={"connectivity": values})
        np.testing.assert_allclose(result["mean_density"].sel(zone="fished").squeeze(), [0.9, 0.8])


def test_a_stored_result_is_computed_again_in_another_process(tmp_path):
    result = supplied(FRAME, sweep={"seascape.connectivity": [FRAME, FRAME.T]})
    np.testing.assert_allclose(result["density"].squeeze(), [density(), density(LINKS.T)])
    assert "notake-" not in json.dumps([result.attrs["study"], str(result.coords)])
    result.to_netcdf(tmp_path / "stored.nc")
    program = "import notake; notake.run('stored.nc').to_netcdf('again.nc')"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    xr.testing.assert_identical(*(notake.load(tmp_path / f) for f in ("stored.nc", "again.nc")))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (-FRAME, r"^seascape\.connectivity\.csv: .*negative"),
        (np.array([["a", "b"]] * 2), "seascape.connectivity: cannot stand for a file"),
        ("in memory:a.csv:AAAA", "seascape.connectivity: holds damaged data"),
        ("in memory:../a.csv:AAAA", "there is no file"),
    ],
)
def test_bad_input_is_named_by_its_key(given, message):
    with pytest.raises(notake.InputError, match=message):
        supplied(given)
