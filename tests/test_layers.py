"""Imports follow the flow of data, as docs/architecture.md lays it out."""

import re

from support import ROOT

LAYERS = [
    *(
        "version",
        "errors",
        "limits",
        "interrupts",
        "input_parts",
        "input_files",
        "spec",
        "ranges",
        "results",
        "io",
        "checkpoints",
        "core",
        "solvers",
        "models",
    ),
    *("seascapes", "systems", "analyses", "studies", "findings", "plots", "workflow"),
    *("api", "r_readings", "r_bridge", "cli", "__init__", "__main__"),
]


def imports():
    package = ROOT / "src" / "notake"
    for path in package.rglob("*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for other in re.findall(r"(?m)^\s*from notake(?:\.| import )(\w+)", path.read_text()):
            yield path.name, own, other


def test_no_layer_imports_a_later_one():
    assert [i for i in imports() if LAYERS.index(i[2]) > LAYERS.index(i[1])] == []


def test_plots_never_solve():
    solving = ("core", "solvers", "systems", "analyses")
    assert [i for i in imports() if i[1] in ("plots", "findings") and i[2] in solving] == []
