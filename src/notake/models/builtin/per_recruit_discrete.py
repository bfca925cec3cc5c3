"""The per-recruit model with yearly age classes."""

from notake.models.parameters import Parameter
from notake.models.per_recruit import yearly
from notake.models.per_recruit.model import RECRUITMENT, PerRecruitModel

MODEL = PerRecruitModel(
    name="per_recruit_discrete",
    about="Yield and eggs per recruit, with yearly pulses of mortality, harvest and spawning.",
    source="Kaplan (2009), eqs 11-13",
    parameters={
        "a": Parameter(value=0.8, min=0, max=1, about="yearly survival without fishing"),
        "h": Parameter(value=0.5, min=0, max=1, about="share harvested each year outside reserves"),
        "k": yearly.MAXIMUM_AGE,
        **RECRUITMENT,
    },
    whole_parameters=("k",),
    per_recruit=yearly.discrete,
    life_faults=yearly.discrete_faults,
    rate="h",
)
