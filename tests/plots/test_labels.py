"""Figures speak the words and units of the model file, and show users' text as it is."""

import numpy as np
import pytest
from support import run

import notake
from notake.findings.query import Scope
from notake.findings.words import typeset
from notake.io.netcdf import writing_result
from notake.plots.defaults import continuation, risk, steady_state
from notake.plots.figure import Figure
from notake.plots.style import plain
from notake.spec import validate
from notake.studies.conventions import with_model_units

POND = {
    "parameters": {
        "H": {"value": 0.2, "units": "1/yr", "about": "catch rate, outside reserves"},
        "K": {"value": 2},
    },
    "states": {
        "u": {"rate": "u * (1 - u / K - H)", "initial": 1, "units": "kg/m^2", "about": "_kelp"},
        "v": {"rate": "u - v", "initial": 1, "units": "fish", "about": r"$\bad{ at $5; a pest"},
    },
}
PEST = r"\$\bad{ at \$5"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("labels") / "pond.nc"
    with writing_result(path, run(POND, sweep={"H": [0.25, 0.5, 0.75], "K": [2, 4]})):
        pass
    return with_model_units(notake.load(path))


def draw(result, *panels, **keys):
    canvas = validate(Figure, {"panels": list(panels), **keys}).draw(Scope({"s": result}, "s"))
    canvas.canvas.draw()  # bad mathematics would raise here
    return canvas


def legend(canvas):
    return [text.get_text().lstrip("\u200b") for text in canvas.legends[0].get_texts()]


@pytest.mark.parametrize(
    ("units", "shown"),
    [
        ("g/m^2", "g/m²"),
        ("1/yr", "yr⁻¹"),
        ("1/mm^2/day", "mm⁻² day⁻¹"),
        ("m^2/fish/yr", "m²/fish/yr"),
        ("kg m**-3", "kg m⁻³"),
        ("a: 1; b: 1/yr", "a: 1; b: yr⁻¹"),
        *((same, same) for same in ("0.1/yr", "m^0.75", "1/1000", "$/kg", "1")),
    ],
)
def test_units_are_typeset(units, shown):
    assert typeset(units) == shown


def test_default_figures_take_their_words_from_a_stored_result(stored):
    keys = steady_state.figures(stored)["mean_density"]
    canvas = draw(stored, *keys["panels"])
    kelp, pest = canvas.axes
    assert [a.get_title() for a in canvas.axes] == [
        "(a) _kelp, fished",
        f"(b) {PEST}, fished",
    ]
    assert (kelp.get_ylabel(), pest.get_ylabel()) == ("mean density (kg/m²)", "mean density (fish)")
    assert kelp.get_xlabel() == "catch rate (yr⁻¹)"
    assert legend(canvas) == ["K = 2", "K = 4"]
    np.testing.assert_allclose(kelp.lines[1].get_xydata(), [[0.25, 3], [0.5, 2], [0.75, 1]])


@pytest.mark.parametrize("query", ["mean_density", "2 * mean_density", "max(mean_density, 'zone')"])
def test_states_are_named_in_a_legend_after_any_arithmetic(stored, query):
    zone = {} if "zone" in query else {"zone": "fished"}
    canvas = draw(stored, {"x": "H", "y": query, "select": {"K": 2, **zone}})
    assert legend(canvas) == ["_kelp", PEST]


def test_series_without_labels_are_named_by_what_they_select(stored):
    series = ["mean_density(state='u')", "mean_density(state='v')"]
    canvas = draw(stored, {"x": "H", "y": series, "select": {"K": 2, "zone": "fished"}})
    assert legend(canvas) == ["mean density, _kelp", f"mean density, {PEST}"]
    assert canvas.axes[0].get_ylabel() == "mean density"  # their units differ


def test_the_parameter_that_an_analysis_varies_is_named():
    analysis = {"type": "continuation", "vary": "H", "between": [0.1, 0.9]}
    result = with_model_units(run(POND, analysis))
    canvas = draw(result, *continuation.figures(result)["branches"]["panels"])
    assert canvas.axes[0].get_xlabel() == "catch rate (yr⁻¹)"


def test_choices_are_named():
    result = run("source_sink", sweep={"H": [0.5, 1], "allocation": ["net", "gross"]})
    canvas = draw(result, {"x": "H", "y": "larval_flow"})
    assert legend(canvas) == ["net allocation", "gross allocation"]


def test_equal_points_over_categories_stand_side_by_side(stored):
    panel = {"x": "state", "y": "0 * mean_density", "select": {"K": 2, "zone": "fished"}}
    (axes,) = draw(stored, panel).axes
    assert [tick.get_text().lstrip("\u200b") for tick in axes.get_xticklabels()] == ["_kelp", PEST]
    places = np.array([line.get_xdata() for line in axes.lines])
    assert (np.diff(places, axis=0) > 0.1).all()
    np.testing.assert_allclose(places.mean(axis=0), [0, 1], atol=1e-12)


def test_panels_may_run_down_the_columns_and_levels_may_be_named(stored):
    panel = {"x": "H", "y": "H", "hlines": [0.3, {"at": 0.5, "label": "$half$"}]}
    canvas = draw(stored, *[panel] * 4, order="down")
    cells = {a.get_title(): a.get_subplotspec().num1 for a in canvas.axes}
    assert cells == {"(a)": 0, "(b)": 2, "(c)": 1, "(d)": 3}
    assert [(t.get_text(), t.xy[1]) for t in canvas.axes[0].texts] == [(r"\$half\$", 0.5)]


@pytest.mark.parametrize(
    ("limits", "shown"),
    [((1.2, 16), ["2", "5", "10"]), ((0.2, 0.8), ["0.3", "0.45", "0.6", "0.75"])],
)
def test_a_short_log_axis_has_plain_numbers(stored, limits, shown):
    panel = {
        "x": "H",
        "y": "mean_density(state='u', zone='fished')",
        "xscale": "log",
        "xlim": limits,
    }
    axis = draw(stored, panel).axes[0].xaxis
    labels = axis.get_ticklabels(which="both")
    inside = [t.get_text() for t in labels if limits[0] <= t.get_position()[0] <= limits[1]]
    assert list(filter(None, inside)) == shown


def test_a_title_never_parts_a_value_from_its_name_or_units():
    title = plain("predators, length of reserve = 45,000 m, storms = 0.1 yr⁻¹", 30)
    assert title.splitlines() == [
        "predators, length of",
        "reserve = 45,000 m,",
        "storms = 0.1 yr⁻¹",
    ]


def test_noise_is_named_by_its_parameter_and_large_values_are_written_out():
    analysis = {"type": "risk", "years": 2, "replicates": 4, "below": {"u": 1e-9}}
    sweep = {"noise.H.sd": [0.1, 0.2], "K": [2, 45_000]}
    result = with_model_units(run(POND, analysis, noise={"H": {"sd": 0.1}}, sweep=sweep))
    canvas = draw(result, *risk.figures(result)["final_risk"]["panels"])
    assert canvas.axes[0].get_xlabel() == "sd of noise on catch rate"
    assert legend(canvas) == ["K = 2", "K = 45,000"]
    assert canvas.axes[0].get_ylim() == pytest.approx((0, 0.05), abs=0.002)
