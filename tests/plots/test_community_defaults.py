import numpy as np
import pytest
from scipy.io import savemat
from support import coast, model, run

from notake.findings.query import Scope
from notake.plots.defaults import least_protection, threshold, trajectory
from notake.plots.figure import Figure
from notake.spec import validate

LARVAE = model({"H": 0.9, "c": 0.6}, p="disperse(c * p, 2) * (1 - p) - (0.1 + H * fished) * p")
COAST = {"seascape": coast(cells=50), "reserves": {"fraction": 0.3}}
TWO_KEYS = {"H": [0, 0.7, 0.8, 0.9], "c": [0.3, 0.4, 0.5, 0.6]}
INVASION = {"vary": "reserves.fraction", "between": [0, 1], "event": "invasion", "of": "p"}


def drawn(module, analysis, **keys):
    result = run(LARVAE, {"type": module.__name__.rpartition(".")[2], **analysis}, **keys)
    scope = Scope({"study": result}, "study")
    return {n: validate(Figure, f).draw(scope) for n, f in module.figures(result).items()}


@pytest.mark.parametrize(
    ("keys", "over_space"),
    [
        ({}, False),
        ({"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}, False),
        (COAST, True),
        (COAST | {"sweep": {"seascape.length": [20, 30], "analysis.years": [7, 10]}}, True),
    ],
)
def test_trajectory(keys, over_space):
    figures = drawn(trajectory, {"compare": ["fished", "unfished"]}, **keys)
    assert figures["mean_density"].axes[0].get_xlabel() == "time since establishment (yr)"
    assert figures["mean_density"].axes[0].lines[0].get_xydata()[0] == pytest.approx([0, 0.1])
    assert ("space_time" in figures) == over_space


def test_trajectory_on_sites(tmp_path):
    (path := tmp_path / "links.csv").write_text(",a,b,c\na,.5,.2,0\nb,.1,.5,.1\nc,0,.3,.5\n")
    sites = {"type": "sites", "connectivity": str(path), "rows": "sources"}
    axes = drawn(trajectory, {}, seascape=sites, reserves={"sites": ["b"]})["space_time"].axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["a", "b", "c"]


@pytest.mark.parametrize("sweep", [{}, {"H": [0, 0.9]}, TWO_KEYS])
@pytest.mark.parametrize(("module", "analysis"), [(threshold, INVASION), (least_protection, {})])
def test_thresholds(module, analysis, sweep):
    figures = drawn(module, analysis, sweep=sweep)
    assert ("threshold_surface" in figures) == (len(sweep) == 2)
    result = run(LARVAE, {"type": module.__name__.rpartition(".")[2], **analysis}, sweep=sweep)
    lines = next(iter(figures.values())).axes[0].lines[: None if sweep else 1]
    shown = np.concatenate([line.get_ydata() for line in lines])
    np.testing.assert_allclose(np.sort(shown), np.sort(result["threshold"].values, axis=None))


def test_trajectory_on_a_grid_whose_spillover_balances_production(tmp_path):
    savemat(tmp_path / "habitat.mat", {"habitat": [[1.0] * 4] * 3})
    savemat(tmp_path / "reserve.mat", {"reserve": [[0, 1, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]})
    result = run(
        model(n="n * (1 - n) - 0.8 * fished * n", diffusion=0.01),
        {"type": "trajectory", "years": 300},
        seascape={"type": "grid", "habitat": str(tmp_path / "habitat.mat"), "cell_size": 1},
        reserves={"raster": str(tmp_path / "reserve.mat")},
    )
    end = result.isel(time=-1, state=0)
    production = end.protected * end.density * (1 - end.density)
    assert end.adult_spillover == pytest.approx(production.mean().item(), rel=1e-6)
    maps = validate(Figure, trajectory.figures(result)["space_time"])
    assert maps.draw(Scope({"study": result}, "study")).axes[0].images
