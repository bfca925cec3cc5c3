"""Runs a page's examples in the current folder: python run_page.py PAGE.

A block that starts with a comment naming a file is written to that file, and checked if it is a
study or a model. Python blocks, and lines of a console block that start with `$ `, are run.
The lines under such a command must be printed, and so must those marked `# prints: ` in Python.
"""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from notake.cli import main

BLOCK = re.compile(r"(?ms)^```(\w+)\n(.*?)^```")


def examples(page):
    for language, text in BLOCK.findall(page.read_text()):
        named = re.match(r"# ([\w./-]+\.\w+)\n", text)
        if language in ("console", "python"):
            yield language, text
        elif named:
            yield Path(named[1]), text


def run_command(command):
    """Returns what it printed."""
    words = shlex.split(command, comments=True)
    if words[0] == "cd":
        os.chdir(words[1])
        return ""
    if words[0] == "notake":
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main(words[1:]) == 0, command
        return printed.getvalue()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"env": os.environ | {"PATH": path}, "stdout": subprocess.PIPE, "text": True}
    return subprocess.run(command, shell=True, check=True, **options).stdout


def assert_printed(quoted, printed):
    """Pages wrap long lines, and mark what they leave out with `...`."""
    for part in quoted.split("..."):
        assert " ".join(part.split()) in " ".join(printed.split()), f"{part}\nis not in\n{printed}"


def run_page(page):
    names, written = {}, []
    for kind, text in examples(page):
        if kind == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(text, names)
            assert_printed("...".join(re.findall(r"(?m)^# prints: (.*)", text)), printed.getvalue())
        elif kind == "console":
            for command, quoted in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", text):
                assert_printed(quoted, run_command(command))
        else:
            kind.parent.mkdir(parents=True, exist_ok=True)
            kind.write_text(text)
            written.append(kind.resolve())
    for path in written:
        if path.suffix == ".yaml":
            is_study = re.search(r"(?m)^analysis:", path.read_text())
            assert main(["check" if is_study else "models", str(path)]) == 0


if __name__ == "__main__":
    run_page(Path(sys.argv[1]).resolve())
