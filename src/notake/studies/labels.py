"""Puts the words of a model into its results, so that a figure can be labelled from a result alone.

A varied parameter gets its `about` as `long_name`. A coordinate of states, of parameters or of a
parameter's choices gets the attribute `labels`: JSON that maps each of its values to words.
"""

import json
import re
from collections import Counter
from collections.abc import Mapping

import xarray as xr

from notake.models.model import Model

# Longer than this, words no longer fit beside an axis or in a legend, and the name is kept.
_MOST_CHARACTERS = 64
# The long names of these results quote the parameter that the analysis varies.
_ABOUT_VARIED = ("varied", "threshold", "species_threshold", "bifurcation_at")
_COMPARISONS = {"inside_outside": "inside-outside", "before_after": "before-after", "baci": "BACI"}


def add_labels(dataset: xr.Dataset, model: Model) -> xr.Dataset:
    """Changes the attributes of `dataset` in place, and returns it."""
    parameters = _short_words({name: spec.about for name, spec in model.parameters.items()})
    abouts, units = _states(model)
    states = _short_words(abouts)
    starts = {f"initial.{name}": f"initial density of {words}" for name, words in states.items()}
    before = {f"before.{name}": f"{words} before reserves" for name, words in parameters.items()}
    for name, coord in dataset.coords.variables.items():
        attributes, key = coord.attrs, str(name).removeprefix("parameters.")
        if name == "state":
            attributes |= {"labels": json.dumps(states), "state_units": json.dumps(units)}
        elif name in ("measure", "output") and (file := getattr(model, "file", None)):
            outputs = {name: output.about for name, output in file.outputs.items()}
            attributes["labels"] = json.dumps(_short_words(outputs) | states)
        elif name == "parameter":
            attributes["labels"] = json.dumps(parameters | starts | before)
        elif name == "test":
            attributes["labels"] = json.dumps(_COMPARISONS)
        elif key in parameters and attributes.get("long_name") == key:
            attributes["long_name"] = parameters[key]
            if choices := model.parameters[key].choice_labels:
                attributes["labels"] = json.dumps(choices)
        elif (found := re.fullmatch(r"initial[._](\w+?)(_value)?", key)) and found[1] in states:
            attributes["long_name"] = starts[f"initial.{found[1]}"]
        elif (found := re.fullmatch(r"noise\.(\w+)(\.\w+)?", key)) and found[1] in parameters:
            head, on, noisy = attributes["long_name"].rpartition(" on ")
            attributes["long_name"] = head + on + parameters.get(noisy, noisy)
    if "threshold" in dataset and "state" not in dataset.coords:
        dataset["threshold"].attrs["labels"] = json.dumps(states)  # for the species that invades
    varied = json.loads(dataset.attrs["study"])["analysis"].get("vary")
    if (key := str(varied).removeprefix("parameters.")) in parameters:
        for name, variable in dataset.data_vars.variables.items():
            if str(name).removesuffix("_alone") in _ABOUT_VARIED:
                quoted = rf"^(threshold |least )?{re.escape(key)}\b"
                variable.attrs["long_name"] = re.sub(
                    quoted, lambda m: (m[1] or "") + parameters[key], variable.attrs["long_name"]
                )
    return dataset


def _states(model: Model) -> tuple[Mapping[str, str], Mapping[str, str]]:
    """What the model says of each state, and each state's units."""
    if file := getattr(model, "file", None):
        states = file.states.items()
        return {n: s.about for n, s in states}, {n: s.units for n, s in states}
    return getattr(model, "state_words", {}), {}


def _short_words(abouts: Mapping[str, str]) -> dict[str, str]:
    """Each text up to its first comma or semicolon. The name stands in if that is of no use."""
    words = {name: re.split(r"[,;](?:\s|$)", about)[0].strip() for name, about in abouts.items()}
    uses = Counter(words.values())
    return {
        name: text if 0 < len(text) <= _MOST_CHARACTERS and uses[text] == 1 else name
        for name, text in words.items()
    }
