import csv
import json

import numpy as np
import pytest
from marxan_projects import write_project
from networks import random_network, write_sites
from support import run

import notake
from notake.findings.query import Scope
from notake.plots.defaults import design, plans
from notake.plots.figure import Figure
from notake.spec import validate

MODEL = "dispersal_per_recruit"


def draw(module, result):
    figures = module.figures(result)
    for keys in figures.values():
        validate(Figure, keys).draw(Scope({"study": result}, "study"))
    return set(figures)


def test_files_and_figures_of_a_sweep_with_a_failed_point(tmp_path):
    place = {"longitude": np.linspace(178, 183, 8), "latitude": np.full(8, -17)}
    result = run(
        MODEL,
        {"type": "design", "objective": "yield", "budget": 0.5},
        seascape=write_sites(tmp_path, random_network(1, 8)[0], **place),
        sweep={"lep_fished": [0.2, 0.4, 1]},
    )
    assert draw(design, result) == {"chosen", "trade_off", "objective"}
    design.export(result, tmp_path)
    rows = list(csv.DictReader((tmp_path / "sites.csv").read_text().splitlines()))
    assert [float(row["chosen"]) for row in rows] == result["chosen"].values[:2].ravel().tolist()
    features = json.loads((tmp_path / "chosen.geojson").read_text())["features"]
    chosen = [(float(r["lep_fished"]), int(r["site"])) for r in rows if r["chosen"] == "1"]
    assert chosen == [(f["properties"]["lep_fished"], f["properties"]["site"]) for f in features]
    for feature in features:
        east, north = feature["geometry"]["coordinates"]
        assert abs(east) <= 180
        expected = place["longitude"][feature["properties"]["site"] - 1], -17
        assert (east % 360, north) == pytest.approx(expected)
    curve = (tmp_path / "trade_off.csv").read_text().splitlines()
    assert len(curve) == 1 + result["curve_yield"].count()


def test_without_coordinates_or_a_curve(tmp_path):
    seascape = write_sites(tmp_path, random_network(1, 8)[0])
    result = run(MODEL, {"type": "design", "curve_points": 0}, seascape=seascape)
    assert draw(design, result) == {"chosen"}
    design.export(result, tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["sites.csv"]


def test_figures_of_plans_over_two_keys(tmp_path):
    result = run(
        MODEL,
        {"type": "plans", "plans": {"a": [1], "b": [2, 3]}, "cases": {"x": {}, "it's": {"M": 1}}},
        seascape=write_sites(tmp_path, random_network(1, 8)[0]),
        sweep={"F": [0.1, 0.2], "critical_lep": [0.2, 0.3]},
    )
    assert draw(plans, result) == {"ranking", "side_by_side", "sweep"}


def test_files_figures_and_answer_of_a_marxan_project(tmp_path):
    project = write_project(tmp_path, 0)
    keys = {"objective": "cost", "runs": 2}
    reserves = {"sites": [int(np.flatnonzero(project.status < 2)[0]) + 1]}
    analysis = {"type": "design", "compactness_points": 3, **keys}
    result = run(None, analysis, seascape=project.seascape, reserves=reserves)
    assert draw(design, result) == {"chosen", "compactness", "targets"}
    assert "Every target is met." in notake.answer(result)
    design.export(result, tmp_path)
    rows = "".join(f"{i},{p:.0f}\n" for i, p in enumerate(result["protected"].values, start=1))
    assert (tmp_path / "marxan_best.csv").read_bytes() == f"planning_unit,solution\n{rows}".encode()
    counts = np.loadtxt(tmp_path / "marxan_ssoln.csv", delimiter=",", skiprows=1)[:, 1]
    assert counts[reserves["sites"][0] - 1] == result["good_plans"].item()
    named = {"type": "plans", "objective": "cost", "plans": {"ours": tmp_path / "marxan_best.csv"}}
    again = run(None, named, seascape=project.seascape)
    assert again["objective"].item() == pytest.approx(result["objective"].item())
    assert draw(plans, again) == {"ranking"}


def test_the_knee_is_drawn_and_told(tmp_path):
    matrix, area = random_network(1, 10)
    seascape = write_sites(tmp_path, matrix, area=area)
    keys = {"type": "design", "objective": "biomass", "budget": 0.6}
    result = run(MODEL, keys, seascape=seascape, parameters={"lep_fished": 0.3})
    titles = [panel["title"] for panel in design.figures(result)["chosen"]["panels"]]
    assert titles == ["best plan", "plan at the knee"]
    assert f"knee of the trade-off curve (option {result['knee_option']:.0f})" in notake.answer(
        result
    )
    design.export(result, tmp_path)
    rows = csv.DictReader((tmp_path / "trade_off.csv").read_text().splitlines())
    assert [int(row["option"]) for row in rows if row["knee"] == "1"] == [result["knee_option"]]
