"""What a model can do. An analysis lists the abilities that it needs, and works for every model
that has them all."""

import ast
import re
from collections.abc import Iterator
from typing import Literal

from notake.models import syntax
from notake.models.equation_model import EquationModel
from notake.models.model import Model
from notake.models.model_file import Cases

Ability = Literal[
    "steady_state",
    "growth_when_rare",
    "yield",
    "stepping",
    "jacobian",
    "sites",
    "equations",
    "per_recruit",
    "larval_dispersal",
    "cohorts",
]

# Each completes the sentence "The analysis needs ...". The last four say how a model is solved,
# and so choose among the implementations of one analysis.
MEANINGS: dict[Ability, str] = {
    "steady_state": "a state that it settles to",
    "growth_when_rare": "species whose growth when rare can be measured",
    "yield": "a catch; in a model file, fleets, or a state with `fished` or with `harvest`",
    "stepping": "states that can be followed over time",
    "jacobian": "equations that can be differentiated at any densities",
    "sites": "populations at sites that can be protected one by one",
    "equations": "equations in the model language",
    "per_recruit": "yield and eggs per recruit, with well-mixed larvae",
    "larval_dispersal": "yield and eggs per recruit, at places joined by larvae",
    "cohorts": "cohorts that grow on a shared food",
}
# Names in equations that only some types of seascape supply.
_SUPPLIED_BY = {"reserve_ends": {"zones"}, "x": {"coast", "grid"}, "y": {"grid"}}


def abilities_of(model: Model) -> list[Ability]:
    """The model's abilities, in the order of `MEANINGS`.

    A model file's equations decide its own.
    """
    offered = _of_file(model) if isinstance(model, EquationModel) else model.offers
    return [ability for ability in MEANINGS if ability in offered]


def _of_file(model: EquationModel) -> set[Ability]:
    found: set[Ability] = {"equations", "steady_state"}
    if model.file.states:
        found |= {"growth_when_rare", "stepping", "jacobian", "sites"}
        if (
            model.fleets
            or model.file.fleets
            or any(
                key.endswith(".harvest") or re.search(r"\bfished\b|\bfishing\s*\(", str(expression))
                for key, expression in model.file.expressions()
                if not key.startswith("outputs.")
            )
        ):
            found.add("yield")
    return found


def seascape_conditions(model: Model, types: list[str]) -> dict[str, str]:
    """Those of `types` that the model runs on, each with any condition in words.

    A model file is judged with its default choices.
    """
    found = {name: "" for name in types if not model.seascapes or name in model.seascapes}
    if not isinstance(model, EquationModel):
        return found
    file, own = model.file, _own_names(model)
    conditions = {}
    if any(state.diffusion for state in file.states.values()):
        conditions["sites"] = "with `adult_range`, or with diffusion set to 0"
    for node in _nodes(model):
        match node:
            case ast.Name(id=name) if name in _SUPPLIED_BY and name not in own:
                found = {kind: "" for kind in found if kind in _SUPPLIED_BY[name]}
            case ast.Call(func=ast.Name(id="disperse"), args=[_]):
                conditions |= dict.fromkeys(("coast", "grid"), "with a table as the kernel")
    return {name: conditions.get(name, "") for name in found}


def uses_time(model: Model) -> bool:
    """Whether the equations name `t`. A study can also make any model file's parameters vary."""
    if not isinstance(model, EquationModel) or "t" in _own_names(model):
        return False
    return any(isinstance(node, ast.Name) and node.id == "t" for node in _nodes(model))


def _own_names(model: EquationModel) -> set[str]:
    file = model.file
    return {*file.parameters, *file.define, *file.states, *file.outputs, *file.classes}


def _nodes(model: EquationModel) -> Iterator[ast.AST]:
    for _, expression in model.file.expressions():
        while isinstance(expression, Cases):
            expression = expression.cases[str(model.values({})[expression.by])]
        yield from ast.walk(syntax.parse(expression))
