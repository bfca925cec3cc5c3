"""The per-recruit model with mortality and fishing all year, and one yearly pulse of spawning."""

from notake.models.per_recruit import yearly
from notake.models.per_recruit.continuous import LIFE_HISTORY
from notake.models.per_recruit.model import FISHING_RATE, RECRUITMENT, PerRecruitModel

MODEL = PerRecruitModel(
    name="per_recruit_pulse",
    about="Yield and eggs per recruit, with mortality and fishing all year and yearly spawning.",
    source="Kaplan (2009), eqs 14-17",
    parameters={"M": LIFE_HISTORY["M"], "F": FISHING_RATE, "k": yearly.MAXIMUM_AGE, **RECRUITMENT},
    whole_parameters=("k",),
    per_recruit=yearly.pulse,
    life_faults=yearly.pulse_faults,
)
