"""`notake run` works without what only POSIX has, and the workflow on another Snakemake."""

import ast
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import ROOT, model, write_yaml

import notake
from notake.io import atomic
from notake.workflow.host import Host
from notake.workflow.project import init_project

# Python runs this as it starts, so it applies to worker processes too.
AS_ON_WINDOWS = """
import errno, fcntl, os, pathlib, signal, stat, subprocess, sys, warnings
import psutil  # it has other code for Windows, which cannot run here

for name in ("resource", "fcntl", "pwd", "grp", "termios"):
    sys.modules[name] = None
for name in ("fork", "killpg", "setsid", "sched_getaffinity"):
    vars(os).pop(name, None)
for name in ("ALRM", "PROF", "VTALRM", "URG", "KILL", "USR1", "USR2", "HUP"):
    vars(signal).pop("SIG" + name)
for name in ("alarm", "setitimer", "pthread_kill", "pthread_sigmask"):
    vars(signal).pop(name)
subprocess.Popen.kill = lambda process: process.send_signal(9)


def fsync(descriptor, flags=fcntl.fcntl, ask=fcntl.F_GETFL):
    if flags(descriptor, ask) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, "Bad file descriptor")


def refuse_open_files(event, arguments):
    if event in ("os.rename", "os.remove"):
        held = {file.path for file in psutil.Process().open_files()}
        if held & {os.path.abspath(path) for path in arguments[:2] if isinstance(path, str)}:
            raise PermissionError(errno.EACCES, "used by another process")


os.fsync = fsync
sys.addaudithook(refuse_open_files)
warnings.simplefilter("ignore", EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module="notake")
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="imitates Windows")
def test_a_run_needs_nothing_that_windows_lacks(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(AS_ON_WINDOWS, encoding="utf-8")
    study = {
        "question": "Does Δn matter at Ōtaki?",
        "model": model({"H": 0}, n="H * n * (1 - p)", p="H * p * (n - 1)", diffusion=0.01),
        "seascape": {
            "type": "grid",
            "habitat": {
                "file": str(ROOT / "config/data/synthetic_coast/grid.nc"),
                "variable": "habitat",
            },
        },
        "analysis": {"type": "trajectory", "every": 50},
        "sweep": {"H": [1e-9, 1e6]},
        "timeout": 2,
        "figures": {},
    }
    write_yaml(tmp_path / "Ōtaki reef.yaml", study)
    settings = {"PYTHONPATH": str(tmp_path), "PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, "-m", "notake", "run", "Ōtaki reef.yaml", "--cores", "2"],
        cwd=tmp_path,
        env=os.environ | settings | {"PYTHONWARNDEFAULTENCODING": "1"},
        capture_output=True,
        encoding="cp1252",
    )
    assert "wrote report.html" in done.stdout and "Error" not in done.stderr, done.stderr
    assert r"Does \u0394n matter" in done.stdout
    result = notake.load(tmp_path / "results/Ōtaki reef/data.nc")
    quick, endless = result["reason"].values.tolist()
    assert "timed out" in endless
    assert quick in ("", endless)  # on a busy machine, it too may run out of time


def opens_text_without_encoding(call):
    name = getattr(call.func, "attr", None)
    if any(keyword.arg == "encoding" for keyword in call.keywords):
        return False
    if name in ("read_text", "write_text"):
        return True
    is_library = ast.unparse(call.func) in ("os.open", "gzip.open", "rasterio.open", "zarr.open")
    modes = [a.value for a in call.args if isinstance(a, ast.Constant) and isinstance(a.value, str)]
    return name in ("open", "fdopen") and not is_library and not any("b" in m for m in modes)


def test_no_text_file_is_opened_in_the_machines_own_encoding():
    faults = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "src" / "notake").rglob("*.py")
        if any(word in path.read_bytes() for word in (b"open(", b"_text("))
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and opens_text_without_encoding(node)
    ]
    assert faults == []


def test_a_file_that_another_program_holds_is_replaced_when_it_lets_go(tmp_path, monkeypatch):
    usual, refusals = Path.replace, [2]

    def replace(partial, path):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(13, "Access is denied")
        return usual(partial, path)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(atomic, "_PAUSES_SECONDS", (0, 0))
    atomic.write_text(tmp_path / "summary.csv", "first")
    refusals[0] = 3
    with pytest.raises(OSError, match=r"open in another program.*summary\.csv"):
        atomic.write_text(tmp_path / "summary.csv", "second")
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["first"]


ON_A_FULL_DISK = """
import logging, os
from snakemake.cli import main

def full(descriptor):
    raise OSError(28, "No space left on device")

os.fsync = full
logging.FileHandler._open = lambda handler: open("/dev/full", "w", encoding="utf-8")
main(["--cores", "1"])
"""


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_workflow_that_cannot_write_says_so_without_tracebacks(tmp_path):
    init_project(tmp_path, starter=True)
    done = subprocess.run(
        [sys.executable, "-c", ON_A_FULL_DISK],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    assert done.stderr.endswith("mend this and run again\n")


def test_a_snakemake_with_other_internals_is_still_usable(monkeypatch):
    host = Host(SimpleNamespace())
    monkeypatch.setattr(sys, "argv", ["snakemake", "--cores", "2"])
    assert (host.cores, host.is_main_process, host.verbose) == (1, True, False)
    assert host.overrides({"verbose": True})["--config"] == {"verbose": True}
    assert host.executes()
    monkeypatch.setattr(sys, "argv", ["snakemake", "-n"])
    assert not host.executes()
