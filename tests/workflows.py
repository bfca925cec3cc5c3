"""Runs Snakemake in forks of a process that has imported it, which saves seconds on each run."""

import atexit
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["snakemake.cli", "snakemake.workflow", "notake.workflow.console"])


def snakemake(folder, *arguments):
    """Its exit code, and all that it printed."""
    with tempfile.NamedTemporaryFile() as log:
        process = _FORKS.Process(target=_main, args=(folder, arguments, log.name))
        process.start()
        process.join()
        return process.exitcode, Path(log.name).read_text()


def _main(folder, arguments, log):
    from snakemake.cli import main

    os.chdir(folder)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream.fileno())
    sys.argv = ["snakemake", *arguments]
    try:
        main()
    finally:
        atexit._run_exitfuncs()  # which a fork would skip
