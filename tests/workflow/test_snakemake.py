"""The real workflow, on a small project."""

import fcntl
import os
import re
import signal
import subprocess
import sys
import time
import zipfile

import numpy as np
import pytest
import xarray as xr
from support import model, write_yaml
from workflows import snakemake

import notake
from notake.workflow.project import init_project

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
STUDY = """\
title: <script>alert(1)</script> costs $5 or $6
model: ../logistic.yaml
analysis: {type: steady_state}
sweep: {H: [0.1, 0.2, 0.3]}
figures:
  catch: {title: "<b>$\\\\x$</b>", panels: [{x: H, y: yield}]}
claims:
  - {says: "=SUM(A1)", numbers: {most: max(yield)}, holds_if: most > 0.2}
"""


class Project:
    def __init__(self, folder):
        init_project(folder)
        for path in (folder / "config/studies").iterdir():
            path.unlink()
        self.folder, self.study = folder, folder / "config/studies/mine.yaml"
        self.model = write_yaml(
            folder / "config/logistic.yaml", model({"H": 0}, n="n * (1 - n) - H * fished * n")
        )
        self.data = folder / "results/mine/data.nc"
        self.study.write_text(STUDY)
        (folder / "config/config.yaml").write_text("verbose: true")  # names each job's rule

    def run(self, *arguments, check=True):
        """The rules that ran."""
        code, self.output = snakemake(self.folder, "--cores", "2", *arguments)
        assert (code == 0) == check, self.output
        return set(re.findall(r"(?m)^(?:local)?rule (\w+):", self.output)) - {"all"}

    def files(self):
        return {path: path.stat().st_mtime_ns for path in (self.folder / "results").rglob("*")}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "my project")


@pytest.mark.slow
def test_only_what_an_edit_touches_is_redone(project):
    everything = {"solve", "aggregate", "plot", "report"}
    assert project.run() == everything
    assert "mine: 3 points solved, 0 reused" in project.output
    xr.testing.assert_identical(notake.load(project.data), notake.run(project.study))

    edit(project.study, "model:", "# a comment\nmodel:")
    edit(project.model, "states:", "# a comment\nstates:")
    assert project.run() == set()

    edit(project.study, "y: yield", "y: yield, ylabel: catch")
    with project.data.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)  # would stop a reader that takes locks
        assert project.run() == {"plot", "report"}

    edit(project.study, "0.1, ", "0.1, 0.15, ")
    assert project.run("mine") == {"solve", "aggregate", "plot", "mine"}
    assert "mine: 1 point solved, 3 reused" in project.output

    edit(project.model, "(1 - n)", "(2 - n)")
    assert project.run() == everything
    assert notake.load(project.data).density[0].item() == pytest.approx(1.9)


@pytest.mark.slow
def test_an_edited_input_file_is_never_served_stale(project):
    matrix = project.folder / "config/flow.csv"
    matrix.write_text("0.5,0\n0,0.5\n")
    seascape = {"type": "sites", "connectivity": "../flow.csv", "rows": "sources"}
    study = {"model": model(n="disperse(1) - n"), "seascape": seascape, "figures": {}}
    write_yaml(project.study, study | {"analysis": {"type": "steady_state"}})
    project.run("mine")
    dates = matrix.stat()
    edit(matrix, "0.5", "0.7")
    os.utime(matrix, ns=(dates.st_atime_ns, dates.st_mtime_ns))
    project.run("mine")
    assert notake.load(project.data).density.values.ravel() == pytest.approx([0.7, 0.7])


@pytest.mark.slow
def test_users_text_stays_text_and_bad_input_touches_nothing(project):
    project.run()
    results = project.folder / "results"
    page = (results / "report.html").read_text()
    assert "&lt;script&gt;alert(1)" in page
    assert "<script" not in page
    assert page.count("data:image/png;base64,") == 1
    assert "mine,'=SUM(A1),holds,most = 0.21," in (results / "claims.csv").read_text()

    before = project.files()
    edit(project.study, "0.3]", "0.3], G: [1]")
    assert project.run(check=False) == set()
    assert "error: config/studies/mine.yaml: sweep.G: unknown parameter" in project.output
    assert "Traceback" not in project.output
    assert project.files() == before


@pytest.mark.slow
def test_damaged_outputs_are_made_again_without_solving(project):
    project.run()
    before = notake.load(project.data)
    project.data.write_bytes(project.data.read_bytes()[:1000])
    project.run()
    assert "0 points solved, 3 reused" in project.output
    xr.testing.assert_identical(notake.load(project.data), before)
    (project.data.parent / "catch.pdf").unlink()
    assert project.run() == {"plot", "report"}


@pytest.mark.slow
def test_jobs_follow_the_cores_but_finished_work_is_kept(project):
    def jobs(*arguments):
        project.run("mine", *arguments)
        return len(re.findall(r"(?m)^(?:local)?rule solve:", project.output))

    seascape = {"type": "coast", "length": 1, "cells": 10_000}
    study = {"model": "../logistic.yaml", "analysis": {"type": "steady_state"}, "figures": {}}
    write_yaml(project.study, study | {"seascape": seascape, "sweep": {"H": [*range(2, 72)]}})
    assert jobs("--dry-run", "--cores", "1") == 1
    assert jobs() == 2
    assert jobs("--cores", "3") == 0


@pytest.mark.slow
def test_a_job_on_a_large_raster_takes_the_idle_cores(project):
    xr.Dataset({"sea": (("y", "x"), np.ones((150, 150)))}).to_netcdf(project.folder / "sea.nc")
    seascape = {"type": "grid", "habitat": "../../sea.nc", "cell_size": 1}
    study = {
        "model": "../logistic.yaml",
        "seascape": seascape,
        "analysis": {"type": "steady_state"},
    }
    write_yaml(project.study, study)
    project.run("-n", "mine")
    assert re.search(r"(?m)^    threads: 2$", project.output)


@pytest.mark.slow
def test_a_killed_run_is_resumed(project):
    sweep = {"H1": {"from": 0, "to": 0.05, "points": 120}}
    study = {
        "model": "competition_colonization",
        "analysis": {"type": "steady_state"},
        "figures": {},
    }
    write_yaml(project.study, study | {"seascape": {"cells": 200}, "sweep": sweep})
    shards = ["--config", "points_per_job=30"]
    process = subprocess.Popen(
        [*SNAKEMAKE, *shards], cwd=project.folder, start_new_session=True, stderr=subprocess.DEVNULL
    )
    while not list(project.folder.glob("results/cache/*/*.nc")):
        assert process.poll() is None
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    project.run(*shards)
    assert int(re.search(r"mine: \d+ points? solved, (\d+) reused", project.output)[1]) >= 30
    xr.testing.assert_identical(notake.load(project.data), notake.run(project.study))


@pytest.mark.slow
def test_a_dry_run_foresees_the_jobs_and_changes_nothing(project):
    everything = {"solve", "aggregate", "plot", "report"}
    assert project.run("-n") == everything
    assert not (project.folder / "results").exists()
    project.run()
    project.data.write_bytes(project.data.read_bytes()[:1000])
    before = project.files()
    assert project.run("-n", "--config", "points_per_job=1") == everything - {"solve"}
    edit(project.study, "0.1, ", "0.1, 0.15, ")
    assert project.run("-n") == everything
    project.run("--summary")
    assert project.files() == before


def test_a_run_is_brief_and_snakemakes_report_holds_the_figures(project):
    edit(project.folder / "Snakefile", "rule all:", 'print("read")\nrule all:')
    assert project.run("--config", "verbose=false") == set()
    assert project.output.splitlines().count("read") == 1  # no job started another Snakemake
    assert "The report is results/report.html" in project.output
    assert "4 of 5 steps" in project.output
    assert "localrule solve:" in (project.folder / "results/logs/snakemake.log").read_text()
    project.run("--report", "snakemake.zip")
    with zipfile.ZipFile(project.folder / "snakemake.zip") as archive:
        figures = [archive.read(n) for n in archive.namelist() if n.endswith("/catch.png")]
    assert (project.data.parent / "catch.png").read_bytes() in figures


@pytest.mark.slow
def test_a_failed_job_says_why(project):
    edit(project.study, "y: yield", "y: yeild")
    project.run("--config", "verbose=false", check=False)
    assert "figures.catch.panels.0: no result is called 'yeild'" in project.output
    assert "Traceback" not in project.output


@pytest.mark.slow
def test_mistakes_are_blamed_on_their_origin(project):
    project.run("-n", "--config", "points_per_jb=1", check=False)
    assert "error: --config: points_per_jb: unknown key" in project.output
    project.run("-n", "--config", "studies=yours_*", check=False)
    assert "error: --config: studies: leaves no study" in project.output
    assert "Traceback" not in project.output
    project.study.unlink()
    project.run(check=False)
    assert "error: config/studies: has no study files" in project.output
