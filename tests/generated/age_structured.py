"""The built-in `age_structured`, written out for the reference from its page in the manual."""

from .model import Catch, Model

OLDEST = 5


def age_structured(rng):
    has_fleets = rng.chance(0.4)
    mortality = "F * fished * selected + fishing(n)"
    recruits = "s / (1 + s / R_max)"
    return Model(
        yearly=True,
        builtin="age_structured",
        features={"age_structured", "yearly", "both fisheries" if has_fleets else "own fishing"},
        classes={"age": OLDEST},
        ranges={
            "M": (0.2, 0.6),
            "F": (0.1, 0.8),
            "R_max": (1, 3),
            "critical_lep": (0.1, 0.3),
            "kappa": (0.4, 0.8),
            "dispersal_distance": (0.7, 1.5),
            "D": (0.05, 0.5),
            "a_max": (OLDEST, OLDEST),
            "a_F": (1.5, 3),
            "a_50": (1.5, 3),
        },
        definitions={
            "l": "1 - exp(-kappa * age)",
            "eggs": "(age >= a_50) * l ** 3",
            "selected": "age >= a_F",
            "Z": f"M + {mortality}",
            "E0": "mean(sum(eggs * exp(baseline(M) - cumsum(baseline(M), age)), age))",
            "larvae": "disperse(sum(eggs * n, age) / E0, dispersal_distance)",
            "s": "larvae / critical_lep / connectivity_radius(n)",
        },
        states={
            "n": {
                "over": "age",
                "next": f"where(age == 1, {recruits}, previous(n * exp(-Z), age))",
                "initial": 0.4,
                "diffusion": "D",
            }
        },
        species=[["n"]],
        catches={"n": Catch(f"l ** 3 * n * ({mortality}) / Z * (1 - exp(-Z))", mortality)},
        catchability={"n": "selected"} if has_fleets else {},
        fishing_rates=["F"],
    )
