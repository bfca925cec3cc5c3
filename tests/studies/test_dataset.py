import csv
import json
import weakref

import numpy as np
import pytest
import xarray as xr
from support import FAILED, SOLVED, coast, model, problem, run, write_yaml

import notake
from notake.studies import dataset as assembling
from notake.studies.batch import write_results
from notake.studies.study import Study, load_study

LOGISTIC = model({"H": 0.5, "K": 2}, n="n * (1 - n / K) - H * fished * n")
STUDY = {"model": LOGISTIC, "analysis": {"type": "steady_state"}}


def written(folder, study):
    write_results(Study(study), folder / "cache", folder, retry=True)
    return notake.load(folder / "data.nc")


def test_sweeps_and_scenarios_are_dimensions():
    result = run(
        LOGISTIC,
        scenarios={"small": {}, "large": {"parameters": {"K": 10}}},
        sweep={"H": {"from": 0.1, "to": 0.7, "points": 7}, "reserves.fraction": [0.5, 0]},
    )
    assert result.status.dims == ("scenario", "H", "reserves.fraction")
    K = xr.DataArray([2, 10], {"scenario": ["small", "large"]})
    expected = K * (1 - result.H * (1 - result["reserves.fraction"]))
    np.testing.assert_allclose(result.density.squeeze(), expected)
    assert result.density.sel(H=0.3, scenario="large")[1].item() == pytest.approx(7)


def test_a_scenario_may_lay_out_reserves_differently():
    scenarios = {"even": {}, "placed": {"reserves.intervals": [[0, 4]]}}
    result = run(LOGISTIC, seascape=coast(), reserves={"fraction": 0.5}, scenarios=scenarios)
    np.testing.assert_allclose(result.protected.mean("space"), [0.5, 0.1])


def test_grids_that_differ_keep_their_own_positions():
    result = run(LOGISTIC, seascape=coast(12), sweep={"seascape.cells": [2, 3]})
    np.testing.assert_array_equal(result.space_value, [[3, 9, np.nan], [2, 6, 10]])
    np.testing.assert_allclose(result.density.squeeze(), [[1, 1, np.nan], [1, 1, 1]])


def test_times_that_nest_are_united():
    sweep = {"analysis.every": [2, 1]}
    result = run(model(n="-n", initial=1), {"type": "trajectory", "years": 4}, sweep=sweep)
    exact = np.exp(-np.arange(5))
    np.testing.assert_allclose(
        result.density.squeeze(), [exact * [1, np.nan, 1, np.nan, 1], exact], rtol=1e-6
    )


def test_a_failed_point_is_nan_and_spares_the_rest():
    with pytest.warns(notake.NotakeWarning, match="1 of 3 points failed"):
        result = notake.run(STUDY | {"sweep": {"K": [1, 0, 4]}})
    assert result.status.values.tolist() == [SOLVED, FAILED, SOLVED]
    np.testing.assert_allclose(result.density.squeeze(), [0.5, np.nan, 2])
    assert "division by zero" in result.reason[1].item()


@pytest.mark.parametrize(
    "sweep",
    [
        {},
        {"K": [1, 0], "seascape.cells": [70, 90]},
        {"seascape.cells": [70, 30], "K": [1, 2, 0, 3], "H": [0.1, 0.3, 0.2]},
    ],
)
@pytest.mark.parametrize("limit", [1, 10**7])
def test_the_file_holds_what_run_returns(tmp_path, monkeypatch, sweep, limit):
    monkeypatch.setattr(assembling, "_MOST_VALUES_IN_MEMORY", limit)
    keys = {"seascape": coast(), "reserves": {"fraction": 0.5}, "sweep": sweep}
    xr.testing.assert_identical(written(tmp_path, STUDY | keys), run(LOGISTIC, **keys))


def test_a_point_frees_its_buffers_without_garbage_collection():
    point = problem(LOGISTIC, seascape=coast()).changed({"K": 2})
    system = weakref.ref(point.system)
    del point
    assert system() is None


def test_the_file_describes_itself(tmp_path):
    result = written(tmp_path, STUDY | {"sweep": {"H": [0.1, 0.2]}})
    assert (result.notake_format_version, result.notake_version) == (1, notake.__version__)
    assert result.status.flag_meanings == "solved cycling no_threshold_in_range failed"
    for variable in result.variables.values():
        assert variable.attrs["long_name"]
    assert result.leading_eigenvalue.units == "1/yr"


def test_a_result_can_be_run_again_without_its_files(tmp_path):
    write_yaml(tmp_path / "in/mine.yaml", model({"d": 2}, p="disperse(p, d) * (1 - p) - 1e-1 * p"))
    (tmp_path / "in/kernel.csv").write_text("0,1\n3,0\n")
    study = {"model": "mine.yaml", "seascape": coast(kernel={"file": "kernel.csv"})}
    path = write_yaml(tmp_path / "in/study.yaml", STUDY | study | {"sweep": {"d": [1, 2]}})
    write_results(load_study(path), tmp_path / "cache", tmp_path, retry=True)
    (tmp_path / "in").rename(tmp_path / "gone")
    first = notake.load(tmp_path / "data.nc")
    xr.testing.assert_equal(notake.run(tmp_path / "data.nc"), first)
    xr.testing.assert_equal(notake.run(json.loads(first.study)), first)


def test_a_newer_format_is_refused(tmp_path):
    written(tmp_path, STUDY).assign_attrs(notake_format_version=99).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(notake.InputError, match="upgrade notake"):
        notake.load(tmp_path / "new.nc")


def test_the_summary_has_a_row_per_point_and_no_formulas(tmp_path):
    written(tmp_path, STUDY | {"scenarios": {"=1+1": {"H": 0.25}, "none": {"K": 0}}})
    good, bad = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert (good["scenario"], good["mean_density[fished,n]"], good["status"]) == (
        "'=1+1",
        "1.5",
        "solved",
    )
    assert (bad["mean_density[fished,n]"], bad["status"]) == ("", "failed")
