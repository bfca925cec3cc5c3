"""`timeout` and Ctrl-C take effect in the middle of any work, and say so in one line."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil
import pytest
from support import FAILED, SOLVED, coast, model, run, write_yaml

from notake import interrupts
from notake.analyses.dynamics.trajectory import Trajectory
from notake.interrupts import TimeUp, time_limit
from notake.io.processes import call_apart
from notake.studies.dataset import to_dataset
from notake.studies.solving import solve_points
from notake.studies.study import Study
from notake.studies.workers import Workers

STOCK = model({"r": 1, "F": 0.3}, n="r * n * (1 - n) - F * fished * n", initial=0.5)
CYCLE = model({"H": 1e6}, n="H * n * (1 - p)", p="H * p * (n - 1)")
ENDLESS = {"model": CYCLE, "seascape": coast(cells=500), "analysis": {"type": "trajectory"}}
STORMS = {"events": {"storm": {"rate": 1000, "survive": {"n": 0.9999}}}}
RISK = {"type": "risk", "years": 1000, "replicates": 1000, "below": {"n": 0.1}}
FEW_SECONDS = 5  # of processor time, which a busy machine does not lengthen
INTERRUPTED = "interrupted; finished points are kept\n"


def spin():
    while True:
        pass


@pytest.mark.parametrize("alarm", [interrupts._ALARM, signal.SIGABRT], ids=["here", "windows"])
def test_a_time_limit_ends_its_block_and_no_more(monkeypatch, alarm):
    monkeypatch.setattr(interrupts, "_ALARM", alarm)
    before = signal.getsignal(alarm)
    with pytest.raises(TimeUp), time_limit(0.02):
        spin()
    with time_limit(0.02):
        pass
    time.sleep(0.05)
    assert signal.getsignal(alarm) == (before or signal.SIG_DFL)


def test_a_time_limit_lets_an_import_finish(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text("import time\ntime.sleep(0.1)", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(TimeUp), time_limit(0.01):
        __import__("slow_to_import")
        spin()
    assert sys.modules.pop("slow_to_import")


# Each would take many minutes.
@pytest.mark.parametrize(
    "keys",
    [
        {"model": STOCK, "analysis": RISK, **STORMS},
        {"model": STOCK, "analysis": {"type": "trajectory", "years": 1e6}, **STORMS},
        {"model": STOCK, "analysis": {"type": "stochastic_growth", "years": 10**5}, **STORMS},
        {"model": STOCK, "analysis": RISK | {"years": 1e6}, "noise": {"r": 0.1}},
    ],
)
def test_long_runs_time_out(keys):
    study = Study(keys | {"timeout": 0.3})
    study.check()  # compiles
    began = time.process_time()
    result = to_dataset(study, next(solve_points(study, np.arange(1), False)))
    assert "timed out" in result["reason"].item()
    assert time.process_time() - began < FEW_SECONDS


def test_a_task_apart_is_killed_when_time_is_up():
    before = psutil.Process().children()
    with pytest.raises(TimeUp), time_limit(0.3):
        call_apart("builtins:sum", range(10**15))
    assert psutil.Process().children() == before


def test_points_side_by_side_get_no_more_time_than_one(monkeypatch):
    usual, sizes = Trajectory.solve_many, []

    def stuck_with_the_first(self, problem, varied):
        sizes.append(len(varied["parameters.F"]))
        if varied["parameters.F"][0] == 0:
            time.sleep(60)
        yield from usual(self, problem, varied)

    keys = {"model": STOCK, "analysis": {"type": "trajectory", "years": 1, "every": 1}}
    run(**keys)  # compiles
    monkeypatch.setattr(Trajectory, "solve_many", stuck_with_the_first)
    result = run(**keys, sweep={"F": {"from": 0, "to": 1, "points": 100}}, timeout=1)
    assert sizes == [100, 64, 36]
    assert (result["status"] == SOLVED).all()


def test_ctrl_c_that_a_library_disguises_is_not_a_failed_point(monkeypatch):
    def solve(*_):
        raise ImportError("initialization failed") from KeyboardInterrupt()

    monkeypatch.setattr(Trajectory, "solve", solve)
    with pytest.raises(KeyboardInterrupt):
        run(STOCK, "trajectory")


def test_a_posterior_that_is_stopped_prints_nothing(tmp_path, monkeypatch, capfd):
    from notake.solvers.metropolis import Sampler

    def stopped(points):
        raise KeyboardInterrupt

    usual = Sampler.run
    monkeypatch.setattr(
        Sampler, "run", lambda self, *rest: usual(Sampler(stopped, 10, 10, 100, 1), *rest)
    )
    (tmp_path / "s.csv").write_text("year,count\n0,3\n1,4\n2,6\n3,5\n", encoding="utf-8")
    fit = {
        "type": "fit",
        "method": "posterior",
        "data": {"file": tmp_path / "s.csv", "time": "year"},
        "observe": {"count": {"predicts": "8 * n", "error": "poisson"}},
        "estimate": {"r": {"min": 0.1, "max": 3}},
    }
    with pytest.raises(KeyboardInterrupt):
        run(STOCK, fit)
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_a_timeout_holds_outside_the_main_thread():
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(run, **ENDLESS, timeout=0.3).result()["status"] == FAILED


def test_closing_workers_ends_the_task_in_hand():
    workers = Workers()
    pid = workers.call("os:getpid")
    threading.Timer(0.1, workers.close).start()
    with pytest.raises(OSError, match="worker process died"):
        workers.call("time:sleep", 600)
    assert not psutil.pid_exists(pid)


def test_a_command_ends_after_ctrl_c_even_inside_a_library():
    script = """
import hashlib, signal, threading
from notake import interrupts
from notake.workflow.reporting import as_a_command
interrupts.GRACE_SECONDS = 0.1
signal.signal(signal.SIGINT, signal.default_int_handler)
with as_a_command():
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr.decode()) == (130, INTERRUPTED)


def pressing_ctrl_c(folder, arguments, when):
    """Run a command as a terminal would, and interrupt it `when` that holds of its workers."""
    with subprocess.Popen(
        [sys.executable, "-m", *arguments],
        cwd=folder,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        try:
            while not when(workers := psutil.Process(command.pid).children()):
                assert command.poll() is None, command.stderr.read()
                time.sleep(0.01)
            os.killpg(command.pid, signal.SIGINT)
            printed = command.communicate(timeout=60)[1]
            assert not any(worker.is_running() for worker in workers)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(command.pid, signal.SIGKILL)
    return command.returncode, printed


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt" or os.cpu_count() == 1, reason="needs process groups, 2 cores")
def test_ctrl_c_while_workers_start_gives_one_line(tmp_path):
    write_yaml(tmp_path / "s.yaml", ENDLESS | {"sweep": {"H": [1e6, 2e6]}})
    ended = pressing_ctrl_c(tmp_path, ["notake", "run", "s.yaml", "--cores", "2"], bool)
    assert ended == (130, INTERRUPTED)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
def test_ctrl_c_stops_the_jobs_of_the_workflow(tmp_path):
    from notake.workflow.project import init_project

    init_project(tmp_path, starter=True)
    write_yaml(tmp_path / "config/studies/my_study.yaml", ENDLESS)
    solving = (tmp_path / "results/logs/my_study/solve_0.log").exists
    code, printed = pressing_ctrl_c(tmp_path, ["snakemake", "--cores", "1"], lambda _: solving())
    assert code and printed.endswith(INTERRUPTED)
    assert "error" not in printed.lower() and "Traceback" not in printed
