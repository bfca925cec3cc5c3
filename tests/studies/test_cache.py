import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import FAILED, SOLVED, coast, model, run, write_yaml

import notake
from notake.studies import cache
from notake.studies.batch import (
    solve_missing,
    wanted_keys,
    write_results,
)
from notake.studies.pruning import prune
from notake.studies.shards import shard_points
from notake.studies.study import Study

LOGISTIC = model({"H": 0.5, "K": 2}, n="n * (1 - n / K) - H * fished * n")


def study(values=(0.1, 0.2, 0.3), **keys):
    return Study(
        {"model": LOGISTIC, "analysis": {"type": "steady_state"}, "sweep": {"H": values}} | keys
    )


@pytest.fixture
def solved(tmp_path):
    """Run a study through the cache; return how many points had to be solved."""
    return lambda study: write_results(study, tmp_path / "cache", tmp_path, retry=True).solved


def test_added_values_are_all_that_is_solved(solved, tmp_path):
    values = np.random.default_rng(0).uniform(0, 0.9, 220)
    assert solved(study(np.delete(values, np.arange(0, 220, 11)))) == 200
    assert solved(study(values)) == 20
    xr.testing.assert_identical(
        notake.load(tmp_path / "data.nc"), run(LOGISTIC, sweep={"H": values})
    )


def test_reordered_plans_come_in_their_new_order(solved, tmp_path):
    plans = {"small": {"fraction": 0.1}, "large": {"fraction": 0.4}}
    for names in (["small", "large"], ["large", "small"]):
        solved(study([0.1], analysis={"type": "plans", "plans": {n: plans[n] for n in names}}))
        assert notake.load(tmp_path / "data.nc")["plan"].values.tolist() == names


def test_the_same_point_is_found_however_it_is_written(solved):
    solved(study())
    assert solved(study(sweep={"H": {"from": 0.1, "to": 0.3, "points": 3}})) == 0
    assert solved(study(sweep={}, parameters={"H": 0.2}, title="Another")) == 0
    assert solved(study(sweep={"K": [2, 3]}, scenarios={"a": {"H": 0.1}})) == 1
    respaced = model(
        {"K": {"value": 2, "about": "size"}, "H": 9}, n="n*(1-n/K)-(H*fished*n)  # net"
    )
    assert solved(study(model=respaced)) == 0


@pytest.mark.parametrize(
    "change",
    [
        {"parameters": {"K": 2.0000001}},
        {"initial": {"n": 0.2}},
        {"reserves": {"fraction": 0.1}},
        {"reserves": {"displaced_effort": "moves"}},
        {"seascape": coast()},
        {"analysis": {"type": "steady_state", "max_years": 1e5}},
        {"model": model({"H": 0.5, "K": 2}, n="n * (1 - n / K) - H * n")},
    ],
)
def test_any_change_is_solved_afresh(solved, change):
    solved(study())
    assert solved(study(**change)) == 3


def test_a_changed_scenario_is_solved_alone(solved):
    solved(study(scenarios={"a": {"K": 1}, "b": {"K": 2}}))
    assert solved(study(scenarios={"a": {"K": 1}, "b": {"K": 3}})) == 3


@pytest.mark.slow
def test_changed_code_is_solved_afresh_only_where_it_is_used(tmp_path):
    copy = tmp_path / "sources"
    shutil.copytree(
        Path(notake.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
    )
    script = (
        "from pathlib import Path; from notake.studies import fingerprints as f, study;"
        "f._PACKAGE = Path('sources').resolve();"
        "print(*(f.method_digest(g) for g in study.load_study('study.yaml').groups))"
    )
    scenarios = {kind: {"analysis.type": kind} for kind in ("steady_state", "trajectory")}
    write_yaml(tmp_path / "study.yaml", {"model": LOGISTIC, "analysis": {}, "scenarios": scenarios})

    def digests_after(name, addition):
        with (copy / name).open("a") as file:
            file.write(addition)
        command = [sys.executable, "-c", script]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout.split()

    steady, trajectory = digests_after("solvers/newton.py", "")
    (copy / "plots/style.py").write_text("COLOURS = ()\n")
    assert digests_after("solvers/stepping.py", "# a comment\n") == [steady, trajectory]
    changed = digests_after("analyses/dynamics/trajectory.py", "LIMIT = 1\n")
    assert (changed[0] == steady, changed[1] == trajectory) == (True, False)
    assert digests_after("solvers/stepping.py", "LIMIT = 1\n")[0] != steady


@pytest.mark.parametrize("shards", [1, 3, 7])
def test_results_do_not_depend_on_shards(tmp_path, solved, shards):
    keys = {"seascape": coast(), "sweep": {"K": [0, 1, 2], "seascape.cells": [3, 2, 5]}}
    for shard in reversed(range(shards)):
        part = study(**keys)
        solve_missing(
            part, wanted_keys(part, tmp_path / "cache", shard_points(part.size, shard, shards))
        )
    assert solved(study(**keys)) == 0
    xr.testing.assert_identical(notake.load(tmp_path / "data.nc"), run(LOGISTIC, **keys))


@pytest.mark.parametrize("damage", ["truncate", "overwrite", "delete"])
def test_a_damaged_pack_is_solved_again_and_the_rest_kept(tmp_path, solved, damage):
    solved(study([0.1, 0.2]))
    (pack,) = tmp_path.glob("cache/*/*.nc")
    solved(study())
    before, content = notake.load(tmp_path / "data.nc"), pack.read_bytes()
    if damage == "delete":
        pack.unlink()
    elif damage == "truncate":
        pack.write_bytes(content[: len(content) // 2])
    else:
        value = before.density[0].values.tobytes()
        pack.write_bytes(content.replace(value, np.float64(7).tobytes()))
    assert solved(study()) == 2
    xr.testing.assert_identical(notake.load(tmp_path / "data.nc"), before)


def test_a_full_disk_leaves_results_and_finished_work_intact(tmp_path, solved, monkeypatch):
    solved(study())
    before, synced = (tmp_path / "data.nc").read_bytes(), []

    def full_after_one(descriptor):
        if synced:
            raise OSError(errno.ENOSPC, "No space left on device")
        synced.append(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_after_one)
        with pytest.raises(OSError, match=r"No space left.*data\.nc"):
            solved(study([0.4, 0.5]))
    assert (tmp_path / "data.nc").read_bytes() == before
    assert not list(tmp_path.rglob("*.partial"))
    assert solved(study([0.4, 0.5])) == 0


def test_a_point_that_times_out_spares_its_shard_and_is_tried_again(tmp_path, solved):
    endless = model({"H": 0}, n="H * n * (1 - p)", p="H * p * (n - 1)")
    keys = {"model": endless, "seascape": coast(cells=500), "timeout": 2}
    slow = study([1e-9, 1e6, 2e-9], analysis={"type": "trajectory"}, **keys)
    assert solved(slow) == 3
    result = notake.load(tmp_path / "data.nc")
    assert result.status.values.tolist() == [SOLVED, FAILED, SOLVED]
    assert "timed out" in result.reason[1].item()
    assert solved(slow) == 1


@pytest.mark.parametrize(("small", "files"), [(10**6, 1), (1, 3)])
def test_small_checkpoints_replace_one_another(tmp_path, solved, monkeypatch, small, files):
    monkeypatch.setattr(cache, "_MOST_BYTES_REWRITTEN", small)
    monkeypatch.setattr(cache, "_CHECKPOINT_SECONDS", -1)
    three = study(scenarios={"a": {"K": 1}, "b": {"K": 2}, "c": {"K": 3}})
    solved(three)
    assert len(list(tmp_path.glob("cache/*/*"))) == files
    assert solved(three) == 0


def test_pruning_keeps_just_what_is_asked_for(tmp_path, solved):
    solved(study())
    solved(study(seascape=coast()))
    kept = study([0.1, 0.3])
    for dry_run in (True, False):
        pruned = prune(tmp_path / "cache", [kept], dry_run=dry_run)
        assert (pruned.kept, pruned.removed) == (2, 4)
    assert len(list(tmp_path.glob("cache/*"))) == 1
    assert (solved(kept), solved(study())) == (0, 1)
