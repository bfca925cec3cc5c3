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
