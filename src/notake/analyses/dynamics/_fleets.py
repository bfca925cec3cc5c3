"""What is checked and reported about a system's fleets."""

import numpy as np

from notake.errors import InputError, listing
from notake.models.fleets import fleet_key
from notake.results import Array, Variable
from notake.systems.copies import Copies
from notake.systems.system import System

# The results that are totals over the seascape, and so have means over time.
TOTALS = ("fleet_effort", "fleet_profit", "fleet_yield")
EFFORT, PROFIT, YIELDS = 0, 1, slice(2, None)  # a fleet's accounts, with a yield for each state
_NAMES = {
    *("fleet", "local_effort"),
    *(
        form.format(name)
        for name in TOTALS
        for form in ("{}", "cycle_{}", "average_{}", "{}_fished")
    ),
}
_MOST_IN_MIXED_PLACES = 0.25  # of the protected area
# Of a fleet's `effort`: too little to show in any density, and back within a few dozen doublings.
_LAST_BOATS = 1e-6


def coords(system: System) -> dict[str, Variable]:
    names = [fleet.name for fleet in system.model.fleets]
    return {"fleet": Variable.of(["fleet"], np.array(names, dtype=str), "fleet")} if names else {}


def spread_rows(system: System) -> list[int]:
    """The rows that say where fleets fish, for those that follow profit."""
    fleets = system.model.fleets
    return [system.rows.of(own.spread_state)[0] for own in fleets if own.follows_profit]


def idle_rows(system: System, y: Array) -> dict[str, int]:
    """For each open-access fleet that has all but left at the state `y`, the row of its effort."""
    fleets = (fleet for fleet in system.model.fleets if fleet.open_access)
    rows = {fleet.name: system.rows.of(fleet.effort_state)[0] for fleet in fleets}
    least = _LAST_BOATS * system.initial
    return {name: row for name, row in rows.items() if (y[row] <= least[row]).all()}


def able_to_return(system: System, y: Array, warnings: list[str]) -> Array:
    """The steady state `y`, with a trace of each open-access fleet that has left.

    From exactly nothing, effort could never grow again, however well fishing came to pay.
    """
    idle, y = idle_rows(system, y), y.copy()
    for name, row in idle.items():
        y[row] = _LAST_BOATS * system.initial[row]
        warnings.append(
            f"the fleet {name} does not pay at the fished equilibrium, so it starts with a "
            "millionth of its `effort`, which sets how soon it can return; to start it with more, "
            "use `start: initial`"
        )
    return y


def accounts(system: System, states: Array, times: Array | None = None) -> Array:
    """Each fleet's effort, profit and yields, per unit of the whole seascape.

    `states` has the shape (time, row, cell), and the result (time, fleet, account). See EFFORT,
    PROFIT and YIELDS.
    """
    if not system.model.fleets:
        return np.empty((len(states), *unknown(system).shape))
    evaluator = system.evaluator(system.equations.accounts)
    means = evaluator.weighted_sums(states, system.seascape.weights["mean"], times)
    return means.reshape(len(states), *unknown(system).shape)


def variables(
    values: Array, dims: tuple[str, ...], yield_units: str, name: str = "{}", about: str = "{}"
) -> dict[str, Variable]:
    """The results `fleet_effort`, `fleet_profit` and `fleet_yield`, from `accounts` over `dims`.

    `name` and `about` are formats, such as "cycle_{}", for their names and long names.
    """
    dims = (*dims, "fleet")
    parts = {
        "effort": (dims, values[..., EFFORT], ""),
        "profit": (dims, values[..., PROFIT], ""),
        "yield": ((*dims, "state"), values[..., YIELDS], yield_units),
    }
    return {
        name.format(f"fleet_{word}"): Variable(own, data, about.format(f"fleet {word}"), units)
        for word, (own, data, units) in parts.items()
        if values.size
    }


def unknown(system: System | Copies) -> Array:
    """Accounts of NaN, shape (fleet, account)."""
    return np.full((len(system.model.fleets), 2 + len(system.rows.states)), np.nan)


def measures(
    system: System | Copies, states: Array, times: Array | None, yield_units: str
) -> dict[str, Variable]:
    """The fleets' totals and `local_effort` over time, from states shaped (time, row, cell)."""
    if not system.model.fleets:
        return {}
    seascape, values = system.seascape, system.evaluate(system.equations.accounts, states, times)
    values = values.reshape(len(states), *unknown(system).shape, seascape.cells)
    local, totals = values[:, :, EFFORT].copy(), np.vecdot(values, seascape.weights["mean"])
    return over_time(system, totals, seascape.spread(local), yield_units)


def over_time(
    system: System | Copies, totals: Array, local: Array, yield_units: str
) -> dict[str, Variable]:
    """The results of `measures`, from `accounts` and from each fleet's map of effort."""
    effort = Variable(("time", "fleet", *system.seascape.dims), local, "local effort")
    return variables(totals, ("time",), yield_units) | {"local_effort": effort}


def check(system: System) -> list[str]:
    """Raise InputError if the fleets cannot fish or be reported here; return warnings."""
    model = system.model
    if not model.fleets:
        return unreadable_catches(system)
    for section in ("outputs", "classes"):
        for name in _NAMES.intersection(getattr(model.file, section)):
            message = f"the results of fleets already use the name '{name}'; rename it"
            raise InputError(message, key=f"{section}.{name}", file=model.origin)
    _check_expressions(system)
    warnings = _own_fishing(system) + _catch_units(system) + _mixed_places(system)
    return unreadable_catches(system) + warnings


def unreadable_catches(system: System) -> list[str]:
    """A line for each state whose yearly step does not show what `fished` removes."""
    equations = system.equations
    return [
        f"the yield of {state} is unknown, as {why}; give its catch as the state's `harvest`"
        for state, why in (
            equations.fishery.unreadable if equations.yearly and equations.is_fished else {}
        ).items()
    ]


def _check_expressions(system: System) -> None:
    """Numbers were checked as they were read. Expressions are tried at the initial state."""
    for fleet in system.model.fleets:
        for key, text in fleet.amounts:
            if text is not None:
                values = system.evaluator(system.equations.program(text)).evaluate(system.initial)
                low, high, most = values.min(), values.max(), 1 if key == "grounds" else np.inf
                if not (0 <= low <= high <= most and np.isfinite(high)):
                    allowed = "from 0 to 1" if key == "grounds" else "finite and 0 or more"
                    message = f"comes to {high if low >= 0 else low:g}, but should be {allowed}"
                    raise InputError(f"{message}; correct it", key=fleet_key(fleet.name, key))


def _own_fishing(system: System) -> list[str]:
    """A model's default fishing rate is easily forgotten."""
    equations = system.equations
    if equations.harvests is None or "fished" not in equations.harvests.fields:
        return []
    weights, start = system.seascape.weights["mean"], system.initial[None]
    whole = system.rows.totals(
        system.evaluator(equations.harvests).weighted_sums(start, weights), -1
    )
    besides = whole[0] > (1 + 1e-6) * accounts(system, start)[0, :, YIELDS].sum(axis=0)
    states = [s for s, own in zip(system.rows.states, besides, strict=True) if own]
    if not (both := [state for state in states if state in equations.fishery.caught]):
        return []
    return [
        f"the model's own fishing of {listing(both)}, through `fished`, goes on beside that of the "
        "fleets; set its rate to 0 if the fleets replace it"
    ]


def _catch_units(system: System) -> list[str]:
    """With classes, a `harvest` is often a weight where the state is a number."""
    states = system.model.file.states
    return [
        f"the `harvest` of {name} leaves out fishing({name}), so the fleets' catch is in the units "
        f"of {name} itself; put fishing({name}) in its equation and its `harvest` to change that"
        for name in system.equations.fishery.caught
        if states[name].over
        and states[name].harvest
        and name not in system.equations.fishery.in_harvest
    ]


def _mixed_places(system: System) -> list[str]:
    """Fish are mixed within a cell, so boats in its open part reach those of its closed part."""
    seascape, phased = system.seascape, system.series.get("protected")
    shares = phased.values if phased else seascape.protected[None]
    mixed = (shares * (shares < 1 - 1e-9)) @ seascape.area
    if not (mixed > _MOST_IN_MIXED_PLACES * (shares @ seascape.area)).any():
        return []
    names = [
        fleet.name
        for fleet in system.model.fleets
        if system.values[fleet_key(fleet.name, "allowed")] != 1
        and (fleet.follows_profit or (fleet.keeps_effort and np.ptp(shares, axis=1).min() == 0))
    ]
    if not names:
        return []
    return [
        f"reserves close only parts of places in which fish are mixed, so {listing(names)} can "
        "make up for them in the open parts; close whole cells or sites, or use zones"
    ]
