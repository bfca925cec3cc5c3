"""The usual figures and answers show each fleet."""

import pytest
from fisheries import DIVERS, SCHAEFER, ZONES, boats
from support import coast, run

import notake
from notake.findings.query import Scope
from notake.plots.usual import usual_figures

FLEETS = {"big boats": boats(entry="open")["boats"]} | DIVERS


def drawn(result, name):
    return usual_figures(result)[name].draw(Scope({"study": result}, "study")).axes


def test_a_sweep_over_a_fleets_key():
    result = run(SCHAEFER, fleets=FLEETS, sweep={"fleets.big boats.cost": [0.3, 0.5]})
    effort = drawn(result, "fleets")[0]
    assert effort.get_xlabel() == "cost of big boats"
    assert effort.lines[0].get_ydata() == pytest.approx([0.72, 0.4])
    assert "big boats, effort down from 0.72 to 0.4 and profit 0;" in notake.answer(result)


def test_a_trajectory_shows_what_reserves_cost():
    analysis = {"type": "trajectory", "years": 5, "compare": ["fished"]}
    result = run(
        SCHAEFER, analysis, fleets=DIVERS, seascape=coast(cells=5), reserves={"fraction": 0.2}
    )
    loss = (result.fleet_profit - result.fleet_profit_fished)[-1].item()
    assert f"due to reserves: divers {loss:.3g} at the end" in notake.answer(result)
    assert len(drawn(result, "fleets")[1].lines) == 2
    assert "divers" in drawn(result, "local_effort")[0].get_title()


def test_plans_show_each_fleets_profit():
    analysis = {"type": "plans", "objective": "profit", "plans": {"none": {"fraction": 0}}}
    result = run(SCHAEFER, analysis, fleets=DIVERS, **ZONES)
    assert "profit of divers 0.1" in notake.answer(result)
    assert drawn(result, "fleet_profit")[0].patches[0].get_width() == pytest.approx(0.1)
