"""Connectivity that differs from year to year."""

import numpy as np
import pytest
import xarray as xr
from chance import risk
from scipy.linalg import expm
from support import model, run, shared_data

from notake import InputError

# Each year one site is good and the other bad. Their mean keeps a population that they do not.
YEARS = np.array([[[1.8, 0.01], [0.02, 0.3]], [[0.3, 0.03], [0.01, 1.8]]]) / 2
MOVING = {"parameters": {"g": 2}, "states": {"n": {"next": "disperse(g * n)", "initial": 1}}}


def sites(years, **keys):
    return {"type": "sites", "rows": "destinations", "connectivity": {"years": years, **keys}}


def write(path, matrix, labels="AB"):
    rows = [f"{label},{','.join(map(str, row))}" for label, row in zip(labels, matrix, strict=True)]
    path.write_text("\n".join([f",{','.join(labels)}", *rows]))
    return path


@pytest.fixture
def files(tmp_path):
    """The second lists its sites in the other order."""
    return [
        write(tmp_path / "a.csv", YEARS[0]),
        write(tmp_path / "b.csv", YEARS[1, ::-1, ::-1], "BA"),
    ]


def densities(model, seascape, years=3, **keys):
    analysis = {"type": "trajectory", "years": years, "every": 1, **keys}
    return run(model, analysis, seascape=seascape).density.values[:, 0]


def test_years_come_from_files_a_dimension_or_a_column(files, tmp_path):
    coords = {"year": [2001, 2002], "to": list("AB"), "from": list("AB")}
    array = xr.DataArray(YEARS, coords, name="larvae").transpose("to", "year", "from")
    array.to_netcdf(tmp_path / "all.nc")
    array.to_dataframe().to_csv(tmp_path / "edges.csv")
    expected = 8 * YEARS[0] @ YEARS[1] @ YEARS[0] @ np.ones(2)
    for years in (files, tmp_path / "all.nc"):
        np.testing.assert_allclose(densities(MOVING, sites(years))[-1], expected)
    edges = sites(tmp_path / "edges.csv", columns=["from", "to", "larvae"])
    np.testing.assert_allclose(densities(MOVING, edges)[-1], expected)
    np.testing.assert_allclose(densities(MOVING, sites(files, scale=0.5))[-1], expected / 8)


def test_rates_and_an_outside_supply_follow_the_years(files):
    growing = model(n="disperse(n) - n", initial=1)
    expected = expm(YEARS[1] - np.eye(2)) @ expm(YEARS[0] - np.eye(2)) @ np.ones(2)
    np.testing.assert_allclose(densities(growing, sites(files), 2)[-1], expected, rtol=1e-7)
    supplied = {"states": {"n": {"next": "disperse(1)", "initial": 1}}}
    np.testing.assert_allclose(densities(supplied, sites(files), 2)[1:], YEARS.sum(axis=2))
    for own, last in ((growing, expected), (supplied, YEARS[1].sum(axis=1))):
        found = run(own, risk(2, 2), seascape=sites(files)).expected_overall_density[-1]
        np.testing.assert_allclose(found, last.mean(), rtol=1e-7)


def test_random_years_are_drawn_evenly_and_independently(files):
    """The mean of a product of independent matrices is the product of their means."""
    found = run(MOVING, risk(4000, 4, seed=2), seascape=sites(files, order="random")).squeeze()
    expected = np.linalg.matrix_power(2 * YEARS.mean(axis=0), 4).sum() / 2
    error = float(found.expected_overall_density_se[-1])
    assert found.expected_overall_density[-1] == pytest.approx(expected, abs=4 * error)
    first = run(MOVING, risk(1, 9, seed=2), seascape=sites(files, order="random"))
    single = densities(MOVING, sites(files, order="random"), 9, seed=2).mean(axis=1)
    np.testing.assert_allclose(first.expected_overall_density[:, 0], single)


def test_the_mean_matrix_overstates_persistence(files):
    sweep = {"seascape.connectivity.order": ["mean", "cycle", "random"]}
    found = run(MOVING, "stochastic_growth", seascape=sites(files), sweep=sweep).squeeze()
    mean, cycle, random = found.stochastic_growth.values
    assert mean == pytest.approx(np.log(max(np.linalg.eigvals(YEARS.sum(axis=0)))))
    assert cycle == pytest.approx(
        np.log(max(np.linalg.eigvals(4 * YEARS[1] @ YEARS[0]))) / 2, abs=1e-5
    )
    assert max(cycle, random) < 0 < mean
    np.testing.assert_allclose(found.growth_without_chance, mean)


def test_three_years_of_the_camotes():
    folder = shared_data("camotes")
    paths = [folder / f"particles_{year}.csv" for year in (2012, 2013, 2014)]
    seascape = sites(paths, extra_rows="drop", scale=1e-5) | {"rows": "sources"}
    found = run(MOVING, "stochastic_growth", seascape=seascape).squeeze()
    years = [2e-5 * np.loadtxt(path, delimiter=",", skiprows=1)[:18].T for path in paths]
    product = max(np.linalg.eigvals(years[2] @ years[1] @ years[0]).real)
    assert found.stochastic_growth == pytest.approx(np.log(product) / 3, abs=1e-5)


def test_years_with_different_sites_are_refused(files, tmp_path):
    other = write(tmp_path / "c.csv", YEARS[0], "AC")
    with pytest.raises(
        InputError, match=r"c.csv: has sites that a.csv lacks \(C\).* the same sites"
    ):
        run(MOVING, risk(), seascape=sites([*files, other]))
    with pytest.raises(InputError, match=r"steady_state cannot use connectivity .* `order: mean`"):
        run(MOVING, seascape=sites(files))
    with pytest.raises(InputError, match=r"seascape.connectivity.years.1: there is no file"):
        run(MOVING, risk(), seascape=sites([files[0], "gone.csv"]))
