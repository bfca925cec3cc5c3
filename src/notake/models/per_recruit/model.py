"""A model that is a life history together with a settler-recruit curve."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from notake.models.model import Model
from notake.models.parameters import Parameter
from notake.models.per_recruit.life_history import Flag, PerRecruit, Values
from notake.results import Array

FISHING_RATE = Parameter(value=0.5, units="1/yr", about="fishing mortality rate outside reserves")
RECRUITMENT = {
    "recruitment": Parameter(
        value="beverton_holt",
        choices=["beverton_holt", "hockey_stick"],
        about="the settler-recruit curve",
    ),
    "critical_lep": Parameter(
        value=0.35,
        min=0,
        max=1,
        about="share of unfished lifetime egg production below which the stock collapses",
    ),
    "slope": Parameter(
        value=None, min=0, about="recruits per egg at low density, instead of critical_lep"
    ),
    "R_max": Parameter(value=1, min=0, about="greatest recruitment per unit of habitat"),
}


@dataclass(kw_only=True, eq=False)
class PerRecruitModel(Model):
    """A life history, given as three functions of the parameter values.

    `per_recruit` also takes the fishing rate. `life_faults` flags values that describe no fishery,
    and `doubts` those that only deserve a warning.
    """

    family: str = "per_recruit"
    offers: tuple[str, ...] = ("steady_state", "growth_when_rare", "yield", "per_recruit")
    seascapes: tuple[str, ...] = ("well_mixed", "zones")
    per_recruit: Callable[[Values, Array], PerRecruit]
    life_faults: Callable[[Values], Iterable[Flag]]
    doubts: Callable[[Values], Iterable[Flag]] = lambda _: ()
    rate: str = "F"  # the parameter that measures fishing
    catch_units: str = "fish"

    def faults(self, values: Values) -> Iterator[Flag]:
        """The errors in the life history and in the recruitment curve."""
        yield from self.life_faults(values)
        critical = values["critical_lep"]
        yield Flag("critical_lep", critical == 0, "should be above 0")
        if values["slope"] is not None:
            changed = critical != self.parameters["critical_lep"].value
            yield Flag("slope", changed, "replaces critical_lep; keep one of the two")
