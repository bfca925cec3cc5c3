import numpy as np
import xarray as xr

from notake.findings.query import Scope
from notake.plots.figure import Figure
from notake.spec import validate


def test_each_mark_lies_in_its_own_region_and_an_empty_one_has_none():
    plane = xr.Dataset(
        coords={"a": np.linspace(0, 1, 21), "b": np.linspace(0, 1, 11)},
        attrs={"illustrative_parameters": ""},
    )
    regions = [
        {"mark": "left", "inside": "0.3 - a"},
        {"mark": "middle", "inside": "a < 0.6"},
        {"mark": "never", "inside": "-1 - a"},
        {"mark": "low", "inside": "0.5 - b", "hatched": True},
    ]
    keys = {"panels": [{"type": "regions", "x": "a", "y": "b", "regions": regions}]}
    (axes,) = validate(Figure, keys).draw(Scope({"plane": plane}, "plane")).axes
    marks = {text.get_text(): text.get_position() for text in axes.texts}
    assert set(marks) == {"left", "middle", "low"}
    assert marks["left"][0] < 0.3 < marks["middle"][0] < 0.6
    assert marks["low"][1] < 0.5 <= min(marks["left"][1], marks["middle"][1])
    assert axes.get_xlim() == axes.get_ylim() == (0, 1)
