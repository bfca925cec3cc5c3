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
