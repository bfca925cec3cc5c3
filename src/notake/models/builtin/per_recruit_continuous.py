"""The per-recruit model in continuous time."""

from notake.models.per_recruit import continuous
from notake.models.per_recruit.model import FISHING_RATE, RECRUITMENT, PerRecruitModel

MODEL = PerRecruitModel(
    name="per_recruit_continuous",
    about="Yield and eggs per recruit, with growth and ages of first capture and of maturity.",
    source="Kaplan (2009), eqs 18-30",
    parameters={"F": FISHING_RATE, **continuous.LIFE_HISTORY, **RECRUITMENT},
    per_recruit=continuous.per_recruit,
    life_faults=continuous.faults,
    doubts=continuous.doubts,
    catch_units="weight",
)
