"""A study's `noise` and `events`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from notake.errors import InputError, located
from notake.models.equation_model import EquationModel
from notake.models.measures import noise_name
from notake.models.model import Model
from notake.spec import NonNegative, Number, OneOrMore, Positive, Spec, validate
from notake.systems.chance.correlation import NoiseGroup, noise_groups

_MOST_SD = 10
_MOST_EVENTS = 1000  # of one kind in a year


def _valid_sd(sd: float) -> float:
    if sd < 0:
        raise ValueError(f"is a standard deviation, and cannot be negative; got {sd:g}")
    if sd > _MOST_SD:
        raise ValueError(
            f"is the standard deviation of a logarithm, so {sd:g} is beyond reason; write 0.3 for "
            "swings of about 30%"
        )
    return sd


def _valid_autocorrelation(value: float) -> float:
    if not -1 < value < 1:
        raise ValueError(
            f"should be above -1 and below 1, for noise that stays bounded; got {value:g}"
        )
    return value


def _valid_correlation(value: float) -> float:
    if not -1 <= value <= 1:
        raise ValueError(f"is a correlation, so it should be from -1 to 1; got {value:g}")
    return value


def _valid_survival(share: float) -> float:
    if not 0 <= share <= 1:
        raise ValueError(f"is the share that survives, so it should be from 0 to 1; got {share:g}")
    return share


class Noise(Spec):
    """Multiplies a parameter by exp(e - sd^2 / 2), where e is normal and is drawn for each year.
    A bare number stands for `{sd: number}`."""

    shorthands = ({"type": "number"},)

    sd: Annotated[Number, AfterValidator(_valid_sd)]
    """The standard deviation of e. With 0.6, 19 years in 20 lie within a tenfold range."""
    autocorrelation: Annotated[Number, AfterValidator(_valid_autocorrelation)] = 0
    """The correlation of e between one year and the next."""
    distance: Positive | None = None
    """The distance over which the correlation of e falls to 0.37, in km or the coast's units.
    Without it, e is the same everywhere."""
    correlation: dict[str, Annotated[Number, AfterValidator(_valid_correlation)]] = {}
    """The correlation of e with that of other parameters under `noise`, in one year and place."""

    @model_validator(mode="before")
    @classmethod
    def _bare_sd(cls, data: Any) -> Any:
        return {"sd": data} if isinstance(data, int | float) else data


class Event(Spec):
    """A catastrophe, which kills at an instant. A yearly model feels it at the next census."""

    survive: Annotated[
        dict[str, Annotated[Number, AfterValidator(_valid_survival)]], Field(min_length=1)
    ]
    """The share that survives of each state, or of a class such as `n[1]`. Others are unharmed."""
    at: Annotated[list[Number], OneOrMore] = []
    """The times at which it comes."""
    rate: Annotated[NonNegative, Field(le=_MOST_EVENTS)] | None = None
    """Or else the mean number in a year, on the whole seascape. They come as a Poisson process."""
    radius: Positive | None = None
    """How far it reaches from its centre, in km or the coast's units. By default, everywhere."""
    centre: Number | str | tuple[Number, Number] | None = None
    """A position along a coast, the label of a site, or on a grid the km from its western and
    southern edges. By default, a point of the habitat is drawn for each event."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.at and self.rate is None:
            raise InputError("should say when it comes; add `at: [12]` or `rate: 0.05`")
        if self.centre is not None and self.radius is None:
            raise InputError("is required with a centre; add it", key="radius")
        return self


@dataclass(frozen=True)
class Chance:
    """Noise by parameter, and events by name."""

    noise: dict[str, Noise] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)

    @classmethod
    def read(cls, model: Model, noise: Mapping[str, Any], events: Mapping[str, Any]) -> "Chance":
        """Refuses what is wrong on any seascape. Null entries are left out."""
        if (noise or events) and not isinstance(model, EquationModel):
            raise InputError(
                f"needs a model file, and model {model.name} is not one; remove it, or use a model "
                "such as age_structured",
                key="noise" if noise else "events",
            )
        chance = cls()
        for name, keys in _by_parameter(noise, model).items():
            with located(key=f"noise.{name}"):
                if model.parameter(name).choices:
                    raise InputError("is a choice, not a number; put noise on another parameter")
                if keys is not None:
                    chance.noise[name] = validate(Noise, keys)
        for name, keys in events.items():
            with located(key=f"events.{name}"):
                if "." in name:
                    raise InputError("has a dot in its name, which sweeps would misread; rename it")
                if keys is not None:
                    chance.events[name] = validate(Event, keys)
        chance.groups  # noqa: B018
        return chance

    @cached_property
    def groups(self) -> list[NoiseGroup]:
        """The noises that are correlated with one another. One with an sd of 0 is in none."""
        with located(key="noise"):
            return [own for own in noise_groups(self.noise) if any(own.sds)]

    @cached_property
    def noisy(self) -> list[str]:
        """The parameters whose noise has an sd above 0."""
        return sorted(name for name, own in self.noise.items() if own.sd)

    @cached_property
    def hazards(self) -> dict[str, Event]:
        """The events that can come and that kill, in the order of their names."""
        return {
            name: own
            for name, own in sorted(self.events.items())
            if (own.at or own.rate) and min(own.survive.values()) < 1
        }

    def sections(self) -> dict[str, dict[str, Any]]:
        """As a study file would state it."""
        return {
            "noise": {name: own.model_dump() for name, own in self.noise.items()},
            "events": {name: own.model_dump() for name, own in self.events.items()},
        }


def _by_parameter(noise: Mapping[str, Any], model: Model, prefix: str = "") -> dict[str, Any]:
    """The names of a fleet's numbers have dots, at which a sweep's key is taken apart."""
    found: dict[str, Any] = {}
    for key, keys in noise.items():
        name, inner = prefix + key, {prefix + key: keys}
        if isinstance(keys, Mapping) and any(
            own.startswith(f"{name}.") for own in model.parameters
        ):
            inner = _by_parameter(keys, model, f"{name}.")
        for own, value in inner.items():
            merges = isinstance(found.get(own), Mapping) and isinstance(value, Mapping)
            found[own] = {**found[own], **value} if merges else value
    return found


def describe_chance(section: str, key: str, length: str, time: str) -> tuple[str, str]:
    """The long name and units of a key within `noise` or `events`, such as `r.sd`."""
    name, _, last = key.rpartition(".")
    for word, joined in (
        (".survive.", "share of {1} that survives {0}"),
        (".correlation.", "correlation of {0} with {1}"),
    ):
        if word in key:
            return joined.format(*key.split(word, 1)), "1"
    if section == "noise" and last not in Noise.model_fields:
        name, last = key, "sd"
    units = {
        "distance": length,
        "radius": length,
        "centre": length,
        "at": time,
        "rate": f"1/{time}",
    }
    about = {"at": "time", "distance": "correlation distance"}.get(last, last)
    return f"{about} of {noise_name(name) if section == 'noise' else name or key}", units.get(
        last, "1"
    )
