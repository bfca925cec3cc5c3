"""Whether each species can grow when rare, and whether mean conditions would have said so."""

import xarray as xr

from notake.findings.phrases import along, amount, by_state, clauses, course, how_often, number


def describe(point: xr.Dataset) -> list[str]:
    each = clauses(
        f"{words} {amount(own['stochastic_growth'])} (standard error "
        f"{number(own['stochastic_growth_se'], 2)}), against "
        f"{number(own['growth_without_chance'])} in mean conditions"
        for words, own in _species(point)
    )
    return [" ".join([f"Stochastic growth when rare: {each}.", *_misjudged(point)])]


def summarize(result: xr.Dataset) -> list[str]:
    each = clauses(f"{words} {course(own['stochastic_growth'])}" for words, own in _species(result))
    error = number(result["stochastic_growth_se"].max(), 2)
    lead = (
        f"Stochastic growth when rare{along(result)}: {each}. Standard errors are at most {error}."
    )
    return [lead, *_misjudged(result)]


def caveats(result: xr.Dataset) -> list[str]:
    return ["A species persists if its stochastic growth when rare is above 0."]


def _species(result: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    known = by_state(result["stochastic_growth"].notnull())
    return [(words, result.sel(state=own["state"])) for words, own in known if own.any()]


def _misjudged(result: xr.Dataset) -> list[str]:
    """Where chance turns the verdict, by more than two standard errors."""
    found = []
    for words, own in _species(result):
        calm, rate = own["growth_without_chance"], own["stochastic_growth"]
        clear = abs(rate) > 2 * own["stochastic_growth_se"]
        for wrong, verdict, truth in (
            (calm > 0, "keep", "is lost"),
            (calm < 0, "lose", "persists"),
        ):
            if (turned := wrong & clear & (rate * calm < 0)).any():
                where = f" {how_often(turned)}" * (turned.size > 1)
                found.append(f"Mean conditions would {verdict} {words}, but it {truth}{where}.")
    return found
