"""Whether each species can grow when rare, and whether mean conditions would have said so."""

import xarray as xr

from notake.findings.phrases import (
    along,
    amount,
    by_state,
    clauses,
    course,
    how_often,
    joined,
    number,
)

_RATES = ("stochastic_growth", "stochastic_growth_se", "growth_without_chance")
_DECIMALS = 12  # of an error; any further ones are rounding, as when twins cancel the noise exactly


def describe(point: xr.Dataset) -> list[str]:
    each = clauses(
        f"{words} {amount(own['stochastic_growth'])} (standard error "
        f"{_error(own)}), against "
        f"{number(own['growth_without_chance'])} in mean conditions"
        for words, own in _species(point)
    )
    return [" ".join([f"Stochastic growth when rare: {each}.", *_misjudged(point)])]


def summarize(result: xr.Dataset) -> list[str]:
    each = clauses(f"{words} {course(own['stochastic_growth'])}" for words, own in _species(result))
    error = _error(result)
    lead = (
        f"Stochastic growth when rare{along(result)}: {each}. Standard errors are at most {error}."
    )
    return [lead, *_misjudged(result)]


def caveats(result: xr.Dataset) -> list[str]:
    return ["A species persists if its stochastic growth when rare is above 0."]


def _species(result: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    """Each with its results. The states of one species have the same, and are told together."""
    alike: dict[bytes, tuple[list[str], xr.Dataset]] = {}
    for words, known in by_state(result["stochastic_growth"].notnull()):
        if known.any():
            state = result.sel(state=known["state"])
            rates = b"".join(state[name].values.tobytes() for name in _RATES)
            alike.setdefault(rates, ([], state))[0].append(words)
    return [(joined(names), state) for names, state in alike.values()]


def _error(result: xr.Dataset) -> str:
    return number(round(float(result["stochastic_growth_se"].max()), _DECIMALS), 2)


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
