"""The quick scan of notake's own modules, against Python's parser."""

import ast

import pytest
from support import ROOT

from notake.studies.sources import essentials, imported_names

SOURCE = '''"""About."""
import math  # why

def area(r):
    """In km."""
    return (
        """# kept""", math.pi * r**2
    )
'''


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("About.", "About\n\nall this.", False),
        ("  # why", "", False),
        ('    """In km."""\n', "", False),
        ("import math", "# a remark\n\nimport math", False),
        ("# kept", "# changed", True),
        ("r**2", "r**3", True),
        ("    return", "return", True),
    ],
)
def test_only_code_matters(old, new, matters):
    assert (essentials(SOURCE.replace(old, new)) != essentials(SOURCE)) == matters


@pytest.mark.slow
def test_no_module_loses_code_or_an_import():
    for path in (ROOT / "src/notake").rglob("*.py"):
        source = path.read_text()
        nodes, parts = list(ast.walk(ast.parse(source))), essentials(source)
        imports = [
            name
            for node in nodes
            if isinstance(node, ast.ImportFrom) and node.module.startswith("notake.")
            for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        ]
        assert sorted(imported_names(parts)) == sorted(imports), path
        docstrings = sum(
            isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            for node in nodes
            if getattr(getattr(node, "value", None), "value", None) is not ...
        )
        assert source.count('"""') - "".join(parts).count('"""') == 2 * docstrings, path
