"""Models as text for a terminal."""

import textwrap
from collections.abc import Mapping, Sequence

from notake.models.abilities import abilities_of
from notake.models.equation_model import EquationModel
from notake.models.model import Model
from notake.models.model_file import Cases, Expression
from notake.models.parameters import Parameter


def describe(model: Model) -> str:
    """The model's source, parameters, equations, fleets, default seascape and abilities."""
    lines = [model.name, textwrap.fill(model.about, 100)]
    if model.source:
        lines.append(f"Source: {model.source}")
    lines += ["", "Parameters", *_aligned([_parameter(n, p) for n, p in model.parameters.items()])]
    if isinstance(model, EquationModel):
        rows = [(key, _expression(value)) for key, value in model.file.expressions()]
        lines += ["", "Equations", *_aligned(rows)]
        if fleets := [(name, _inline(keys or {})) for name, keys in model.file.fleets.items()]:
            lines += ["", "Fleets", *_aligned(fleets)]
    lines.append("")
    for title, keys in (("Seascape", model.seascape), ("Reserves", model.reserves)):
        if keys:
            lines.append(f"{title}: {_inline(keys)}")
    return "\n".join([*lines, f"Abilities: {', '.join(abilities_of(model))}"])


def _parameter(name: str, spec: Parameter) -> tuple[str, ...]:
    value = f"{spec.value:g}" if isinstance(spec.value, float) else spec.value or "(none)"
    notes = [
        spec.about,
        f"one of {', '.join(spec.choices)}" if spec.choices else "",
        f"range {spec.range[0]:g} to {spec.range[1]:g}" if spec.range else "",
        "illustrative" if spec.illustrative else "",
    ]
    return name, value, spec.units, "; ".join(filter(None, notes))


def _expression(expression: Expression) -> str:
    if isinstance(expression, Cases):
        cases = {choice: _expression(case) for choice, case in expression.cases.items()}
        return f"by {expression.by}: {_inline(cases)}"
    return " ".join(expression.split())


def _inline(keys: Mapping[str, object]) -> str:
    return "{" + ", ".join(f"{key}: {value}" for key, value in keys.items()) + "}"


def _aligned(rows: Sequence[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
