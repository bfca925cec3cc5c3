"""The keys of a fishing fleet, and the parameters that they add to a model.

Each number of a fleet is a parameter named by its key, such as `fleets.boats.effort`. Equations are
therefore compiled once for a whole sweep, and the number may vary as any parameter does.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from notake.errors import InputError, located, suggest
from notake.models.forms import FleetForm
from notake.models.parameters import Parameter, Value
from notake.models.varying import ByClass, ListedSeries, Port, Ports, read_varying
from notake.spec import Fraction, NonNegative, OneOrMore, Positive, Spec, validate

PREFIX = "fleets."
_BY_STATE = ("catchability", "price")
EFFORT_SCALE = "effort_scale"  # multiplies an effort that is an expression, for `msy` to vary
_UNITS = {"travel_cost": "1/km", "exploring": "1", "grounds": "1"}
_AMOUNT = Parameter(value=0, min=0)


def _amount(value: Any, info: ValidationInfo) -> Any:
    """A number, an expression, or one of the forms in which a parameter varies."""
    if isinstance(value, Mapping):
        varying = read_varying(value, (info.context or {}).get("folder", Path()))
        if isinstance(varying, ByClass | ListedSeries):
            _AMOUNT.check_listed(varying)
        return varying
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    return value if isinstance(value, str) else _AMOUNT.checked(value)


Amount = Annotated[Any, AfterValidator(_amount)]


class Fleet(Spec):
    """Boats that catch some of a model's states. `effort`, `catchability`, `price`, `cost` and
    `grounds` are each a number, an expression in the model's names, or a series or a map."""

    effort: Amount = 1
    """The mean effort over the whole seascape. With `entry: open`, that at the start."""
    catchability: dict[str, Amount] = Field(min_length=1)
    """For each state that is caught, its mortality rate per unit of local effort."""
    price: dict[str, Amount] | None = None
    """For each state, the revenue per unit of catch. A state that is left out is worth nothing.
    Without this key, every price is 1."""
    cost: Amount = 0
    """The cost of a unit of effort for a unit of time."""
    port: Annotated[list[Port], OneOrMore] = []
    """Where the boats sail from, or a list of such places."""
    travel_cost: NonNegative = 0
    """What each km in a straight line from the nearest `port` adds to `cost`."""
    grounds: Amount = 1
    """The share of each place that the fleet can fish, whatever the reserves."""
    entry: Literal["fixed", "open"] = "fixed"
    """With `open`, effort grows while the fleet makes a profit, and shrinks at a loss."""
    spread: Literal["even", "profit"] = "even"
    """With `profit`, effort moves until no place pays better than those that are fished."""
    displaced_effort: Literal["moves", "vanishes"] = "moves"
    """With `vanishes`, the fleet loses the share of its effort that closed places had."""
    entry_rate: Positive = 0.5
    """With `entry: open`: the greatest relative growth or decline of effort per unit of time."""
    move_rate: Positive = 2
    """With `spread: profit`: how fast effort moves, per unit of time."""
    exploring: Fraction = 0.001
    """With `spread: profit`: how readily boats try places at random, beside following profit. It
    keeps a little effort everywhere, so that the fleet finds a place that has come to pay."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.travel_cost and not self.port:
            raise InputError("is required with `travel_cost`; add it, as in {x: 0}", key="port")
        for state in self.price or {}:
            if state not in self.catchability:
                message = "is not caught by this fleet; give it a `catchability`, or remove it"
                raise InputError(message, key=f"price.{state}")
        if isinstance(self.grounds, float) and self.grounds > 1:
            raise InputError(f"is a share, so at most 1; got {self.grounds:g}", key="grounds")
        if self.entry == "open":
            self._check_open()
        return self

    def _check_open(self) -> None:
        if self.effort == 0 or isinstance(self.effort, Spec):
            message = "is where open access starts from, so it should be one number above 0"
            raise InputError(message, key="effort")
        if self.cost == 0 and not self.travel_cost:
            message = "should be above 0 with `entry: open`, or else effort grows without end"
            raise InputError(message, key="cost")

    def written(self) -> dict[str, Any]:
        """The fleet's keys as a study would state them, with every default filled in."""
        keys: dict[str, Any] = {"price": None} | self.model_dump(exclude_none=True)
        return keys | {"port": keys["port"][0]} if len(self.port) == 1 else keys

    def amounts(self) -> Iterator[tuple[str, Value]]:
        """Each number or expression that the equations need, by its key within the fleet."""
        yield from ((key, getattr(self, key)) for key in ("effort", "cost", "grounds"))
        if isinstance(self.effort, str):
            yield EFFORT_SCALE, 1.0
        for state, catchability in self.catchability.items():
            yield f"catchability.{state}", catchability
            yield f"price.{state}", 1.0 if self.price is None else self.price.get(state, 0.0)
        if self.port:
            yield "port", Ports(ports=self.port)
            yield "travel_cost", self.travel_cost
        if self.entry == "open":
            yield "entry_rate", self.entry_rate
        if self.spread == "profit":
            yield "move_rate", self.move_rate
            yield "exploring", self.exploring
        yield "allowed", 0.0  # 1 while it may fish in reserves, which `reserves.allow` decides

    def form(self, name: str) -> FleetForm:
        """The choices of this fleet that shape the equations, without its numbers."""
        return FleetForm(
            name,
            tuple(self.catchability),
            tuple((key, own if isinstance(own, str) else None) for key, own in self.amounts()),
            open_access=self.entry == "open",
            follows_profit=self.spread == "profit",
            keeps_effort=self.displaced_effort == "moves",
        )


def fleet_key(fleet: str, key: str) -> str:
    return f"{PREFIX}{fleet}.{key}"


def parameter_key(name: str) -> str:
    """The full key under which a study sets a parameter, which may be one of a fleet."""
    return name if name.startswith(PREFIX) else f"parameters.{name}"


def read_fleets(
    defaults: Mapping[str, Any], given: Mapping[str, Any], folder: Path
) -> dict[str, Fleet | None]:
    """A model file's fleets with a study's keys put in. None for a fleet that is left out."""
    fleets: dict[str, Fleet | None] = {}
    for name in {**defaults, **given}:
        with located(key=name):
            if not re.fullmatch(r"\w[\w -]*", name):
                raise InputError("a fleet's name is letters, digits, spaces, _ and -; rename it")
            if name in Fleet.model_fields:
                message = f"belongs under the name of a fleet, as in {{boats: {{{name}: ...}}}}"
                raise InputError(message)
            keys = _merged(defaults.get(name), given[name]) if name in given else defaults[name]
            if (
                isinstance(keys, Mapping)
                and len(keys) == 1
                and "catchability" not in keys
                and fleets
            ):
                remedy = suggest(name, fleets)
                raise InputError(f"unknown fleet; give it a `catchability`, or else {remedy}")
            fleets[name] = None if keys is None else validate(Fleet, keys, folder)
    return fleets


def _merged(defaults: Any, given: Any) -> Any:
    if not (isinstance(defaults, Mapping) and isinstance(given, Mapping)):
        return given
    both = (k for k in _BY_STATE if all(isinstance(m.get(k), Mapping) for m in (defaults, given)))
    return {**defaults, **given, **{key: {**defaults[key], **given[key]} for key in both}}


def fleet_values(fleets: Mapping[str, Fleet | None]) -> dict[str, Value]:
    """The value of each parameter that the fleets add."""
    return {
        fleet_key(name, key): value
        for name, fleet in fleets.items()
        for key, value in (fleet.amounts() if fleet else ())
        if not isinstance(value, str)
    }


def fleet_parameters(forms: tuple[FleetForm, ...], time_units: str) -> dict[str, Parameter]:
    """The bounds and units of the parameters that fleets add, in the order of `fleet_values`."""
    units = _UNITS | dict.fromkeys(("entry_rate", "move_rate"), f"1/{time_units}")
    return {
        fleet_key(form.name, key): Parameter(
            value=0,
            min=0,
            max=1 if key == "grounds" else None,
            units=units.get(key, ""),
            about=describe_key(f"{form.name}.{key}"),
        )
        for form in forms
        for key, expression in form.amounts
        if expression is None
    }


def describe_key(key: str) -> str:
    """`boats.price.cod` is the "price of cod for boats"."""
    fleet, *rest = key.split(".")
    words = " of ".join(rest).replace("_", " ") or "keys"
    return f"{words} {'for' if len(rest) > 1 else 'of'} {fleet}"
