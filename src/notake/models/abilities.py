"""What a model can do. An analysis lists the abilities that it needs, and works for every model
that has them all."""

import re
from typing import Literal

from notake.models.equation_model import EquationModel
from notake.models.model import Model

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
    "yield": "a catch; in a model file, a state with `fished` in its equation or with `harvest`",
    "stepping": "states that can be followed over time",
    "jacobian": "equations that can be differentiated at any densities",
    "sites": "populations at sites that can be protected one by one",
    "equations": "equations in the model language",
    "per_recruit": "yield and eggs per recruit, with well-mixed larvae",
    "larval_dispersal": "yield and eggs per recruit, at places joined by larvae",
    "cohorts": "cohorts that grow on a shared food",
}


def abilities_of(model: Model) -> list[Ability]:
    """In the order of `MEANINGS`. Those of a model file are read from its equations."""
    offered = _of_file(model) if isinstance(model, EquationModel) else model.offers
    return [ability for ability in MEANINGS if ability in offered]


def _of_file(model: EquationModel) -> set[Ability]:
    found: set[Ability] = {"equations", "steady_state"}
    if model.file.states:
        found |= {"growth_when_rare", "stepping", "jacobian", "sites"}
        if any(
            key.endswith(".harvest") or re.search(r"\bfished\b|\bfishing\s*\(", str(expression))
            for key, expression in model.file.expressions()
            if not key.startswith("outputs.")
        ):
            found.add("yield")
    return found
