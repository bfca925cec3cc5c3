import pytest
from support import model, write_yaml

from notake.cli import main

RIVALS = model({"c": 2}, a="a * (1 - a - c * b)", b="b * (1 - b - c * a)", d="1 - d")
VALUES = [0.1, 0.4]


@pytest.mark.parametrize("sweep", [{}, {"c": [0.5, 2]}])
@pytest.mark.parametrize("grid", [{"a": [0.3]}, {"a": [0.2, 0.5], "b": VALUES, "d": VALUES}])
def test_any_grid_gets_a_map(tmp_path, grid, sweep):
    study = {"model": RIVALS, "analysis": {"type": "basins", "grid": grid}, "sweep": sweep}
    assert main(["run", str(write_yaml(tmp_path / "study.yaml", study)), "-o", str(tmp_path)]) == 0
    assert (tmp_path / "basins.png").stat().st_size > 5000


@pytest.mark.parametrize("keys", [{}, {"sweep": {"c": [0.5, 2]}, "scenarios": {"a": {}, "b": {}}}])
@pytest.mark.parametrize(
    ("analysis", "figure"),
    [
        ({"type": "equilibria"}, "equilibria"),
        ({"type": "continuation", "vary": "h", "between": [0.1, 0.9]}, "branches"),
    ],
)
def test_equilibria_and_branches_get_figures(tmp_path, analysis, figure, keys):
    harvested = model({"c": 2, "h": 0.1}, n="c * n * (1 - n) - h")
    path = write_yaml(tmp_path / "study.yaml", {"model": harvested, "analysis": analysis, **keys})
    assert main(["run", str(path), "-o", str(tmp_path)]) == 0
    assert (tmp_path / f"{figure}.png").stat().st_size > 5000
