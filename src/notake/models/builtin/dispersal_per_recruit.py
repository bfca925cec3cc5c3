"""The dispersal-per-recruit model: local stocks that are joined by their larvae."""

from notake.models.model import Model
from notake.models.parameters import Parameter
from notake.models.per_recruit.continuous import LIFE_HISTORY
from notake.models.per_recruit.model import FISHING_RATE, RECRUITMENT

MODEL = Model(
    name="dispersal_per_recruit",
    family="dispersal",
    offers=("steady_state", "growth_when_rare", "yield", "sites", "larval_dispersal"),
    about="One species' eggs and yield per recruit, at places joined by larval dispersal.",
    source="Kaplan, Botsford & Jorgensen (2006); Gruss, Kaplan & Hart (2011)",
    parameters={
        **RECRUITMENT,
        "slope": Parameter(
            value=None, min=0, about="recruits per settler at low density, instead of critical_lep"
        ),
        "lep_fished": Parameter(
            value=None,
            min=0,
            max=1,
            about="lifetime egg production outside reserves, as a share of the unfished; "
            "instead of F and the life history",
        ),
        "F": FISHING_RATE,
        **LIFE_HISTORY,
        "dispersal_distance": Parameter(
            value=5, min=0, units="km", about="mean distance of larvae, on a coast or grid"
        ),
        "home_range": Parameter(
            value=0,
            min=0,
            units="km",
            about="distance from home over which an adult's time falls by a factor of e",
        ),
        "gamma": Parameter(
            value=None,
            min=1,
            about="the fleet moves until effort is proportional to catch^(1/gamma); "
            "if none, effort is even",
        ),
    },
    seascape={"type": "coast", "length": 100, "cells": 500},
    reserves={"fraction": 0.2},
)
