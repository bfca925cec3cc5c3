"""Runs a page's examples in the current folder: python run_page.py PAGE.

A block that starts with a comment naming a file is written to that file, and checked if it is a
study or a model. Python blocks, and lines of a console block that start with `$ `, are run.
"""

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
    words = shlex.split(command, comments=True)
    if words[0] == "cd":
        os.chdir(words[1])
    elif words[0] == "notake":
        assert main(words[1:]) == 0, command
    else:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        subprocess.run(command, shell=True, check=True, env=os.environ | {"PATH": path})


def run_page(page):
    names, written = {}, []
    for kind, text in examples(page):
        if kind == "python":
            exec(text, names)
        elif kind == "console":
            for command in re.findall(r"(?m)^\$ (.*)", text):
                run_command(command)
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
