"""A large ensemble is split over cores, jobs and the cache, with identical results."""

import tracemalloc

import pytest
import xarray as xr
from chance import STOCK, risk
from support import FAILED, coast, model, run

import notake
from notake.analyses.dynamics.risk import Risk
from notake.studies import batch, ensembles
from notake.studies.study import Study

KEYS = {
    "model": STOCK,
    "seascape": coast(cells=20),
    "reserves": {"fraction": 0.5},
    "noise": {"r": {"sd": 0.5, "autocorrelation": 0.3, "distance": 10}},
    "events": {"storm": {"rate": 0.3, "radius": 5, "survive": {"n": 0.2}}},
}


def study(replicates=100, **keys):
    analysis = risk(replicates, below={"n": 0.2}, compare=["fished"], years_before=2)
    return KEYS | {"analysis": analysis} | keys


@pytest.fixture
def parts_run(monkeypatch):
    """Makes a part 16 replicates, and lists those that are run."""
    monkeypatch.setattr(Risk, "ensemble", lambda self, problem: (self.replicates, 0.125))
    done, solve_part = [], Risk.solve_part

    def noting(self, problem, replicates):
        done.append(replicates.start)
        return solve_part(self, problem, replicates)

    monkeypatch.setattr(Risk, "solve_part", noting)
    return done


def test_jobs_share_one_point_and_more_replicates_run_only_the_new_ones(tmp_path, parts_run):
    first = Study(study())
    assert ensembles.task_count(first) == 7
    assert [batch.store_parts(first, tmp_path, shard, 3) for shard in range(3)] == [3, 2, 2]
    assert batch.join_parts(first, tmp_path) == 1
    assert sorted(parts_run) == list(range(0, 100, 16))
    assert batch.store_parts(first, tmp_path, 0, 1) == 0
    parts_run.clear()
    larger = Study(study(128))
    batch.write_results(larger, tmp_path, tmp_path, retry=True)
    assert parts_run == [96, 112]
    whole = run(**study(128, timeout=100))
    assert parts_run == [96, 112]
    xr.testing.assert_equal(
        notake.load(tmp_path / "data.nc").drop_vars(["reason", "warning"]),
        whole.drop_vars(["reason", "warning"]),
    )


def test_a_split_point_that_cannot_start_fails_with_its_reason(parts_run):
    analysis = risk(100, start="fished_equilibrium")
    found = run(model({"r": 1}, n="r * n * n"), analysis, noise={"r": 0.1})
    assert parts_run == [0]
    assert found.status == FAILED
    assert "no fished equilibrium" in found.reason.item()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::notake.NotakeWarning")
def test_one_core_and_two_give_identical_files(tmp_path, parts_run):
    for cores in (1, 2):
        (folder := tmp_path / str(cores)).mkdir()
        batch.write_results(Study(study()), folder / "cache", folder, retry=True, cores=cores)
    for name in ("data.nc", "summary.csv"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


def test_memory_does_not_grow_with_replicates_times_cells():
    keys = study(2000, seascape=coast(cells=2000), noise={"r": 0.3}, events={})
    keys["analysis"] |= {"years": 2, "compare": []}
    group = Study(keys).groups[0]
    group.analysis.check(group.problem)
    tracemalloc.start()
    group.analysis.solve(group.problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 2000 * 8
