"""The usual figures of basins, equilibria and branches draw the values known in closed form."""

import numpy as np
import pytest
from support import model, run, write_yaml

from notake.cli import main
from notake.findings.query import Scope
from notake.plots.defaults import basins, continuation, equilibria
from notake.plots.figure import Figure
from notake.spec import validate

RIVALS = model({"c": 2}, a="a * (1 - a - c * b)", b="b * (1 - b - c * a)", d="1 - d")
HARVESTED = model({"c": 2, "h": 0.18}, n="c * n * (1 - n) - h")
VALUES = [0.1, 0.4]
SEVERAL = {"sweep": {"c": [2, 3]}, "scenarios": {"a": {}, "b": {}}}


def drawn(module, of, analysis, **keys):
    result = run(of, {"type": module.__name__.rpartition(".")[2], **analysis}, **keys)
    (described,) = module.figures(result).values()
    return validate(Figure, described).draw(Scope({"s": result}, "s"))


@pytest.mark.parametrize("sweep", [{}, {"c": [2, 3]}])
@pytest.mark.parametrize("grid", [{"a": [0.3]}, {"a": [0.2, 0.5], "b": VALUES, "d": VALUES}])
def test_a_basin_has_the_colour_that_the_legend_gives_its_winner(grid, sweep):
    canvas = drawn(basins, RIVALS, {"grid": grid}, sweep=sweep)
    axes = canvas.axes[0]
    handles, labels = axes.get_legend_handles_labels()
    a_wins = handles[labels.index("ends at a 1, b 0, d 1")].get_facecolor()
    (mesh,) = axes.collections
    coloured = np.isclose(mesh.to_rgba(mesh.get_array()), a_wins).all(axis=-1)
    # The rival that starts denser wins.
    expected = np.array(grid["a"]) > np.array(grid.get("b", [0.1]))[:, None]
    np.testing.assert_array_equal(coloured, expected)


@pytest.mark.parametrize("keys", [{}, SEVERAL])
def test_stable_equilibria_are_filled_and_unstable_ones_open(keys):
    stable, unstable = drawn(equilibria, HARVESTED, {}, **keys).axes[0].lines
    assert (stable.get_ydata()[0], unstable.get_ydata()[0]) == pytest.approx((0.9, 0.1))
    assert unstable.get_markerfacecolor() == "white" != stable.get_markerfacecolor()


@pytest.mark.parametrize("keys", [{}, SEVERAL])
def test_branches_are_solid_above_their_fold_and_broken_below_it(keys):
    axes = drawn(continuation, HARVESTED, {"vary": "h", "between": [0.1, 0.9]}, **keys).axes[0]
    first = [line for line in axes.lines if line.get_color() == axes.lines[0].get_color()]
    for style, sign in (("-", 1), ("--", -1)):
        points = np.vstack([line.get_xydata() for line in first if line.get_linestyle() == style])
        h, n = points[np.isfinite(points[:, 1])].T
        assert len(h) > 5
        np.testing.assert_allclose(n, (1 + sign * np.sqrt(abs(1 - 2 * h))) / 2, atol=1e-4)
    (fold,) = [line.get_xydata() for line in first if line.get_marker() == "o"]
    np.testing.assert_allclose(fold, [[0.5, 0.5]], atol=1e-6)


def test_the_files_hold_the_picture(tmp_path):
    from matplotlib.colors import to_rgb
    from matplotlib.image import imread

    study = {"model": RIVALS, "analysis": {"type": "basins", "grid": {"a": [0.05, 0.3]}}}
    assert main(["run", str(write_yaml(tmp_path / "study.yaml", study)), "-o", str(tmp_path)]) == 0
    pixels = imread(tmp_path / "basins.png")
    left, right = (pixels[pixels.shape[0] // 3, pixels.shape[1] * k // 4] for k in (1, 3))
    assert not np.allclose(left, right)
    assert not any(np.allclose(side, to_rgb("white")) for side in (left, right))
    assert (tmp_path / "basins.pdf").read_bytes().startswith(b"%PDF")
