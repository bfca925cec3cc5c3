"""What `notake models` prints: the models, and the analyses and seascapes that each works with."""

import textwrap

from notake.analyses.catalog import analyses_of, seascapes_of
from notake.models.abilities import uses_time
from notake.models.catalog import built_in_names, load_model
from notake.models.describe import describe
from notake.models.model import Model
from notake.seascapes.catalog import seascape_types

_WIDTH = 100


def list_models() -> str:
    """Each built-in model in a few lines."""
    names = built_in_names()
    indent = " " * (max(map(len, names)) + 2)
    entries = []
    for name in names:
        model = load_model(name)
        lines = [_wrapped(line, indent, indent) for line in [model.about, *_works_with(model)]]
        entries.append(name + "\n".join(lines)[len(name) :])
    return "\n\n".join(entries)


def describe_model(reference: str) -> str:
    """One model in full, given its name or the path of its file."""
    model = load_model(reference)
    return "\n".join([describe(model), *(_wrapped(line, "", "  ") for line in _works_with(model))])


def seascapes_in_words(model: Model) -> str:
    """Such as "coast, grid; sites with diffusion set to 0"."""
    places = seascapes_of(model)
    if places == dict.fromkeys(seascape_types(), ""):
        return "any seascape"
    groups = (
        f"{', '.join(name for name in places if places[name] == condition)} {condition}".rstrip()
        for condition in sorted(set(places.values()))
    )
    return "; ".join(groups)


def _works_with(model: Model) -> list[str]:
    analyses = [
        f"{name} (on {' or '.join(seascapes_of(model, spec))})" if spec.seascapes else name
        for name, spec in analyses_of(model).items()
    ]
    lines = [f"Runs on: {seascapes_in_words(model)}", f"Analyses: {', '.join(analyses)}"]
    if uses_time(model):
        strict, seasonal = (
            ", ".join(name for name, spec in analyses_of(model).items() if spec.forcing == allowed)
            for allowed in ("none", "periodic")
        )
        lines.append(
            f"The equations change with time. These need the study key `time: {{fixed: T}}`: "
            f"{strict}. So do these, unless the change repeats: {seasonal}"
        )
    return lines


def _wrapped(text: str, first: str, later: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=later)
