"""Fish that grow on a shared food, in days, mm and g/L. With f = R / (R_h + R), a fish of length l

    grows at gamma (l_m f - l) from l_b,    eats I_m f l^2,    weighs beta l^3,
    breeds at r_m f l^2 from l_j,           and dies at mu + H fished,

while dR/dt = rho (K - R) - total intake.
"""

from collections.abc import Mapping
from typing import ClassVar

from notake.errors import InputError, suggest
from notake.models.model import Model
from notake.models.parameters import Parameter

STATES = ("C", "R")


class SizeStructured(Model):
    state_words: ClassVar = {"C": "consumer", "R": "resource"}  # for figures

    def check_state(self, name: str) -> None:
        if name not in STATES:
            message = f"unknown state '{name}' of model {self.name}; {suggest(name, STATES)}"
            raise InputError(message, key=name)

    def checked_initial(self, initial: Mapping[str, object]) -> dict[str, float | str]:
        checked: dict[str, float | str] = {}
        for name, value in initial.items():
            self.check_state(name)
            if not isinstance(value, int | float) or not 0 <= value < float("inf"):
                message = f"a density should be a number, 0 or more; got {value!r:.80}"
                raise InputError(message, key=name)
            checked[name] = float(value)
        return checked


def _parameter(value: float, units: str, about: str) -> Parameter:
    return Parameter(value=value, units=units, about=about, min=0)


MODEL = SizeStructured(
    name="size_structured",
    family="size_structured",
    offers=("steady_state", "growth_when_rare", "yield", "stepping", "cohorts"),
    seascapes=("well_mixed", "zones"),
    about="Fish whose growth and fecundity depend on their food. Slow growth to maturity can make "
    "the reserve a larval sink.",
    source="Claessen, de Vos & de Roos (2009), Fig. 8",
    parameters={
        "l_b": _parameter(10, "mm", "length at birth"),
        "l_j": _parameter(40, "mm", "length at maturity; 0 if fish are always mature"),
        "l_m": _parameter(80, "mm", "greatest length with unlimited food"),
        "gamma": _parameter(0.006, "1/day", "von Bertalanffy growth rate"),
        "I_m": _parameter(1e-4, "g/mm^2/day", "greatest intake per squared length"),
        "r_m": _parameter(0.003, "1/mm^2/day", "greatest fecundity per squared length"),
        "beta": _parameter(9e-6, "g/mm^3", "mass per cubed length"),
        "R_h": _parameter(1e-5, "g/L", "food density at half the greatest intake"),
        "K": _parameter(3e-3, "g/L", "food density without consumers"),
        "rho": _parameter(0.1, "1/day", "turnover of food"),
        "mu": _parameter(0.01, "1/day", "natural mortality"),
        "H": _parameter(0, "1/day", "harvest rate, at every size"),
    },
    seascape={"type": "zones"},
    reserves={"fraction": 0.3},
)
