"""Every model runs every analysis and seascape listed for it, and clearly refuses the others.

A new analysis needs an entry in EXAMPLES. New built-in models and seascapes are picked up, the
latter once they are in the fixture `seascapes`.
"""

import re
from functools import cache

import numpy as np
import pytest
from networks import random_network, write_sites
from scipy.io import savemat
from support import FAILED, ROOT, coast, model, problem, run

from notake import InputError
from notake.analyses.catalog import analyses_of, analysis_types, implementations, seascapes_of
from notake.analyses.searches._adapters import adapter_for
from notake.models.abilities import abilities_of
from notake.models.catalog import built_in_names, load_model
from notake.seascapes.catalog import seascape_types
from notake.studies.study import Study

SURVEYS = ROOT / "config" / "data" / "synthetic_surveys" / "transects.csv"


def first(state):
    """The name of a state, without any class."""
    return state.partition("[")[0]


# The smallest study of each analysis, given a parameter that may vary and a state of the model.
EXAMPLES = {
    "basins": lambda along, state: {"grid": {state: [0.1]}},
    "continuation": lambda along, state: along,
    "design": lambda along, state: {"max_plans": 4, "curve_points": 0, "budget": 0.5},
    "equilibria": lambda along, state: {"starts": 2},
    "fit": lambda along, state: {
        "data": {"file": SURVEYS, "time": "year", "start": 2005, "years": [2005, 2006]},
        "observe": {"fish": {"predicts": first(state), "error": "normal", "sd": 10}},
        "estimate": {f"initial.{first(state)}": {"min": 0.1, "max": 0.2}},
        "starts": 1,
    },
    "least_protection": lambda along, state: {**along, "points": 2},
    "monitoring": lambda along, state: {
        "years": 1,
        "replicates": 200,
        "survey": {"predicts": first(state), "error": "normal", "sd": 1, "samples": 2},
    },
    "msy": lambda along, state: {},
    "plans": lambda along, state: {"plans": {"as_given": {}}},
    "recovery": lambda along, state: {"years": 1, "every": 1},
    "risk": lambda along, state: {"years": 1, "every": 1, "replicates": 2},
    "steady_state": lambda along, state: {},
    "stochastic_growth": lambda along, state: {"of": state},
    "threshold": lambda along, state: {**along, "points": 2, "event": "invasion", "of": state},
    "trajectory": lambda along, state: {"years": 1, "every": 1},
    "yield_criterion": lambda along, state: {},
}
RATES = {"r": 1, "F": 0.3}
# Between them, these differ in every ability that a model file can have or lack.
FILES = {
    "fished": model(RATES, n="r * disperse(n, 5) * (1 - n) - (0.2 + F * fished) * n"),
    "unfished": model(RATES, n="r * n * (1 - n)"),
    "gradient": model(RATES, n="r * n * (1 + x - n) - F * fished * n"),
    "yearly": {
        "parameters": RATES,
        "states": {"n": {"next": "2 * r * n / (1 + n) * exp(-F * fished)", "initial": 0.1}},
    },
    "staged": {
        "parameters": RATES,
        "classes": {"age": {"from": 1, "to": 2}},
        "states": {
            "n": {
                "over": "age",
                "rate": "where(age == 1, 3 * r * sum(n, age) / (1 + sum(n, age)), previous(n, age))"
                " - (1 + F * fished) * n",
                "initial": 0.1,
            }
        },
    },
    "fleet": model(RATES, n="r * disperse(n, 5) * (1 - n) - 0.2 * n")
    | {
        "fleets": {
            "boats": {"catchability": {"n": "F"}, "cost": 0.1, "entry": "open", "spread": "profit"}
        }
    },
    "formula": {"parameters": RATES, "outputs": {"gap": "r - F"}},
}
MODELS = {name: name for name in built_in_names()} | FILES
# These run each analysis on every seascape. The others run it on one, and steady_state on all.
ON_EVERY_SEASCAPE = ("fished", "dispersal_per_recruit", "per_recruit_pulse", "size_structured")


@pytest.fixture(scope="module")
def seascapes(tmp_path_factory):
    """From the cheapest up."""
    folder = tmp_path_factory.mktemp("places")
    savemat(folder / "habitat.mat", {"share": np.ones((2, 2))})
    return {
        "well_mixed": {"type": "well_mixed"},
        "zones": {"type": "zones"},
        "coast": coast(cells=3),
        "sites": write_sites(folder, random_network(1, 3)[0]),
        "grid": {"type": "grid", "habitat": str(folder / "habitat.mat"), "cell_size": 5},
    }


@cache
def a_state(name):
    """One of a species that can be lost, if the model has any."""
    if "growth_when_rare" not in abilities_of(load_model(MODELS[name])):
        return None
    own = problem(MODELS[name], **({"seascape": coast(cells=3)} if name in FILES else {}))
    return next(iter(adapter_for(own.model).species(own, []))).split("+")[0]


def example(name, analysis, seascape):
    """The keys of a study."""
    loaded = load_model(MODELS[name])
    varied, value = next(
        (key, p.value)
        for key, p in loaded.parameters.items()
        if isinstance(p.value, float) and 0 < p.value < np.inf
    )
    along = {"vary": varied, "between": [0.99 * value, value]}
    keys = EXAMPLES[analysis](along, a_state(name))
    if analysis == "threshold" and "growth_when_rare" not in abilities_of(loaded):
        keys |= {"event": "zero", "of": "gap"}
    if analysis == "msy" and "per_recruit" not in abilities_of(loaded):
        keys["joint"] = False
    study = {"model": MODELS[name], "analysis": {"type": analysis, **keys}, "seascape": seascape}
    if seascape["type"] == "sites" and seascapes_of(loaded).get("sites"):
        diffusion = " ".join(str(state.diffusion) for state in loaded.file.states.values())
        names = re.findall(r"\w+", diffusion)
        study["parameters"] = {key: 0 for key in loaded.parameters if key in names}
    return study


def check(study):
    group = Study(study).groups[0]
    group.analysis.check(group.problem)


def test_the_examples_are_complete(seascapes):
    assert sorted(EXAMPLES) == analysis_types(), "add the new analysis to EXAMPLES"
    assert sorted(seascapes) == seascape_types()


@pytest.mark.slow
@pytest.mark.parametrize("analysis", EXAMPLES)
@pytest.mark.parametrize("name", MODELS)
def test_a_pair_runs_if_listed_and_is_otherwise_refused(name, analysis, seascapes):
    loaded = load_model(MODELS[name])
    spec = analyses_of(loaded).get(analysis)
    if spec is None:
        with pytest.raises(InputError, match=f"analysis.type: {analysis} needs") as refusal:
            check({"model": MODELS[name], "analysis": {"type": analysis}})
        needs = {ability for spec in implementations(analysis) for ability in spec.needs}
        missing = [f"the ability `{ability}`" for ability in needs - set(abilities_of(loaded))]
        assert any(words in str(refusal.value) for words in missing or ["a seascape of type"])
        return
    listed = seascapes_of(loaded, spec)
    # A model file's own seascape is the one that its defaults suit.
    kinds = [kind for kind in seascapes if listed.get(kind) == ""] or list(listed)
    for kind in kinds if name in ON_EVERY_SEASCAPE or analysis == "steady_state" else kinds[:1]:
        found = run(**example(name, analysis, seascapes[kind]))
        assert found.status != FAILED, f"on {kind}: {found.reason.item()}"
    unlisted = set(seascapes) - set(listed)
    for kind in unlisted if name in ON_EVERY_SEASCAPE or analysis == "steady_state" else ():
        with pytest.raises(InputError, match="seascape"):
            check(example(name, analysis, seascapes[kind]))


@pytest.mark.parametrize("analysis", analyses_of(load_model(FILES["fished"])))
@pytest.mark.parametrize(
    ("change", "allowed_by"),
    [("0.1 * sin(2 * pi * t)", ("periodic", "any")), ("0.01 * t", ("any",))],
)
def test_change_over_time_is_allowed_as_listed(analysis, change, allowed_by, seascapes):
    spec = analyses_of(load_model(FILES["fished"]))[analysis]
    study = example("fished", analysis, seascapes[(*spec.seascapes, "well_mixed")[0]])
    study["model"] = model(RATES, n=f"r * n * (1 + {change} - n) - F * fished * n")
    if spec.forcing in allowed_by:
        found = run(**study)
        assert found.status != FAILED, found.reason.item()
    else:
        with pytest.raises(InputError, match=r"time: \{fixed: "):
            check(study)
        check(study | {"time": {"fixed": 3}})


@pytest.mark.parametrize(
    ("name", "event", "ability"),
    [("size_structured", "fold", "jacobian"), ("formula", "invasion", "growth_when_rare")],
)
def test_an_event_may_need_a_further_ability(name, event, ability):
    analysis = {"type": "threshold", "vary": "r", "between": [0, 1], "event": event}
    with pytest.raises(InputError, match=f"analysis.event: .* needs the ability `{ability}`"):
        run(MODELS[name], analysis)
