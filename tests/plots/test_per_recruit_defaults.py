import numpy as np
import pytest
from support import run

from notake.findings.query import Scope
from notake.plots.defaults import msy, steady_state, yield_criterion
from notake.plots.figure import Figure
from notake.spec import validate

ROWS = {"rows": {"a": {"M": 0.2}, "b": {"M": 0.4}}}
SHAPES = [
    {"reserves": {"fraction": 0.5}, "parameters": {"alpha": 0}},
    {"table": ROWS, "scenarios": {"open": {}, "half": {"reserves.fraction": 0.5}}},
    {"sweep": {"a_F": [0, 1, 2, 5], "a_max": [9, 8, 7, 3]}},  # one point is impossible
]


@pytest.mark.parametrize("keys", SHAPES)
@pytest.mark.parametrize("module", [msy, steady_state, yield_criterion])
def test_every_panel_shows_something(module, keys):
    dataset = run("per_recruit_continuous", module.__name__.rpartition(".")[2], **keys)
    figures = module.figures(dataset)
    assert len(figures) == 1 + ("sweep" in keys)
    for described in figures.values():
        canvas = validate(Figure, described).draw(Scope({"s": dataset}, "s"))
        assert all(axes.has_data() for axes in canvas.axes)


def test_a_surface_over_ages_shows_the_result_at_whole_ticks():
    sweep = {"k": [1, 2, 3, 4, 5], "a": [0.2, 0.4, 0.6, 0.8]}
    dataset = run("per_recruit_discrete", "yield_criterion", sweep=sweep)
    described = yield_criterion.figures(dataset)["criterion_surface"]
    axes = validate(Figure, described).draw(Scope({"s": dataset}, "s")).axes[0]
    np.testing.assert_allclose(axes.collections[0].get_array(), dataset["criterion"], atol=1e-9)
    assert (axes.get_xticks() % 1 == 0).all()
    assert axes.get_xlabel() == "maximum age (yr)"
