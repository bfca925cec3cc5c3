"""python -m benchmarks [NAME ...]: prints a Markdown table. Each module here with a `measure`."""

import importlib
import os
import platform
import re
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


def main(chosen: list[str]) -> None:
    sources = sorted(Path(__file__).parent.glob("[!_]*.py"))
    known = [path.stem for path in sources if "\ndef measure(" in path.read_text()]
    if unknown := set(chosen) - set(known):
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Beside | Measured | Target | Met | Accuracy |\n|---|---|---|---|---|---|")
    for name in chosen or known:
        for row in importlib.import_module(f"benchmarks.{name}").measure():
            met = "yes" if row.met else "**no**"
            cells = (row.work, row.beside, row.measured, row.target, met, row.accuracy)
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
