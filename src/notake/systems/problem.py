"""One point of a study: a model with its values, on a seascape with its reserves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from notake.errors import InputError, located, suggest
from notake.models.equation_model import EquationModel
from notake.models.fleets import PREFIX, Fleet, describe_key, fleet_values
from notake.models.model import Model
from notake.models.parameters import Value
from notake.seascapes.catalog import read_seascape
from notake.seascapes.seascape import Reserves, Seascape, SeascapeSpec
from notake.spec import Spec, validate
from notake.systems.chance.keys import Chance, describe_chance
from notake.systems.dotted_keys import SECTIONS, split_key, with_value
from notake.systems.fleets import access_values, check_allowed, model_with_fleets
from notake.systems.system import System
from notake.systems.timing import Phases, Timing, read_phases, with_keys_in_force


@dataclass(frozen=True)
class Problem:
    """Everything that an analysis is given about one point of a study, already checked.

    It is cheap to make and never changes. `seascape` and `system` are built on first use, and
    `changed` gives a neighbouring point.

    Attributes:
        parameters: the value of every parameter, with the model's defaults filled in.
        folder: the study's folder, to which paths are relative.
    """

    model: Model
    parameters: dict[str, Value]
    initial: dict[str, float | str]  # only where the study departs from the model
    seascape_spec: SeascapeSpec
    reserves: Reserves
    written: tuple[Mapping[str, Any], Mapping[str, Any]]  # the study's seascape and reserves
    folder: Path
    timing: Timing = field(default_factory=Timing)
    # `model` has these put in, and `parameters` their numbers. None is a fleet that is left out.
    fleets: dict[str, Fleet | None] = field(default_factory=dict)
    chance: Chance = field(default_factory=Chance)  # `system` is without it
    trends_at: float | None = None  # see `judged_until`

    @classmethod
    def read(
        cls, model: Model, sections: Mapping[str, Mapping[str, Any]], folder: Path
    ) -> "Problem":
        """Check a study's sections (see SECTIONS) against the model, and fill in its defaults."""
        parameters, initial, seascape, reserves, given, time, noise, events = (
            sections.get(name, {}) for name in SECTIONS
        )
        model = model.plain or model if isinstance(model, EquationModel) else model
        with located(key="parameters"):
            values = _fitting(model, model.values({}) | _checked(model, parameters, folder))
        with located(key="initial"):
            start = model.checked_initial(initial)
        place = read_seascape(seascape, reserves, (model.seascape, model.reserves), folder)
        with located(key="time"):
            timing = validate(Timing, time)
        problem = cls(model, values, start, *place, (seascape, reserves), folder, timing)
        if given or (isinstance(model, EquationModel) and model.file.fleets):
            problem = problem._with_fleets(given)
        if (problem.phases or time) and not isinstance(model, EquationModel):
            message = f"does not apply to model {model.name}, which has no time; remove it"
            raise InputError(message, key="time" if time else "reserves.phases")
        check_allowed(problem.fleets, problem.reserves, problem.phases)
        if noise or events:
            return replace(problem, chance=Chance.read(problem.model, noise, events))
        return problem

    def _with_fleets(self, given: Mapping[str, Any]) -> "Problem":
        with located(key="fleets"):
            model, fleets = model_with_fleets(self.model, given, self.folder)
        values = self._own_parameters() | fleet_values(fleets)
        model.classes(values)
        return replace(self, model=model, parameters=values, fleets=fleets)

    def _own_parameters(self) -> dict[str, Value]:
        return {n: value for n, value in self.parameters.items() if not n.startswith(PREFIX)}

    def _written_fleets(self) -> dict[str, Any]:
        return {name: fleet and fleet.written() for name, fleet in self.fleets.items()}

    def checked_parameters(self, values: Mapping[str, object]) -> dict[str, Value]:
        """Raises InputError unless the model's parameters may take these values."""
        return _checked(self.model, values, self.folder)

    def changed(self, values: Mapping[str, object], *, keep_phases: bool = False) -> "Problem":
        """A copy with new, checked values under keys such as `H1` or `reserves.fraction`.

        A key of `reserves` changes the layout in force at the fixed time, even if a phase set it.
        With `keep_phases`, or if the fixed time changes too, it changes only the first layout.
        """
        changes: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
        for key, value in values.items():
            section, name = split_key(key.removeprefix("parameters.") if PREFIX in key else key)
            if section not in changes:
                raise InputError(
                    f"unknown section '{section}'; {suggest(section, SECTIONS)}", key=key
                )
            changes[section][name] = value
        if changes["reserves"] and self.phases and not (keep_phases or changes["time"]):
            seascape, reserves = self.written
            keys = with_keys_in_force(self.reserves, reserves, changes["reserves"], self.timing)
            if keys is not None:
                in_force = replace(self, written=(seascape, keys))
                return in_force.changed(values, keep_phases=True)
        if not changes["fleets"]:
            return self._changed(changes)
        fleets = self._written_fleets()
        for name, value in changes["fleets"].items():
            fleets = with_value(fleets, name, value)
        changed = self._changed(changes)
        other = changed._with_fleets(fleets)
        vars(other).update(
            {n: v for n, v in vars(changed).items() if n in ("seascape", "_layouts")}
        )
        return other

    def with_checked(self, parameters: Mapping[str, Any]) -> "Problem":
        """A copy with values of parameters that need no checking, such as scaled series."""
        other = replace(self, parameters=self.parameters | dict(parameters))
        vars(other).update(seascape=self.seascape, _layouts=self._layouts)
        return other

    def judged_until(self, horizon: float) -> "Problem":
        """A copy whose `system` has a long run, with trends held as they are at `horizon`, or from
        the last phase of the reserves if that is later. `changing_system` follows them."""
        return replace(self, trends_at=max([horizon, *(time for time, _ in self.phases)]))

    def _changed_chance(self, changes: Mapping[str, Mapping[str, Any]]) -> Chance:
        if not (changes["noise"] or changes["events"]):
            return self.chance
        sections = self.chance.sections()
        for section in ("noise", "events"):
            for name, value in changes[section].items():
                sections = with_value(sections, f"{section}.{name}", value)
        return Chance.read(self.model, **sections)

    def _changed(self, changes: Mapping[str, Mapping[str, Any]]) -> "Problem":
        chance = self._changed_chance(changes)
        with located(key="parameters"):
            parameters = self.parameters | self.checked_parameters(changes["parameters"])
            _fitting(self.model, parameters)
        with located(key="initial"):
            initial = self.initial | self.model.checked_initial(changes["initial"])
        if not (changes["seascape"] or changes["reserves"] or changes["time"]):
            other = replace(self, parameters=parameters, initial=initial, chance=chance)
            vars(other).update(seascape=self.seascape, _layouts=self._layouts)
            return other
        seascape, reserves = self.written
        for name, value in changes["seascape"].items():
            seascape = with_value(seascape, name, value)
        reserves = {**reserves, **changes["reserves"]}
        defaults = self.model.seascape, self.model.reserves
        spec, layout = read_seascape(seascape, reserves, defaults, self.folder)
        check_allowed(self.fleets, layout, ())
        with located(key="time"):
            timing = validate(Timing, changes["time"]) if changes["time"] else self.timing
        return replace(
            self,
            parameters=parameters,
            initial=initial,
            seascape_spec=spec,
            reserves=layout,
            written=(seascape, reserves),
            timing=timing,
            chance=chance,
        )

    def sections(self) -> dict[str, dict[str, Any]]:
        """The problem as a study file would state it, with every default filled in."""
        parameters = {
            name: value.model_dump(exclude_none=True) if isinstance(value, Spec) else value
            for name, value in self._own_parameters().items()
        }
        reserves = self.reserves.model_dump(exclude={"phases"})
        if self.phases:
            reserves["phases"] = [
                {"time": time, **own.model_dump(exclude={"phases"}, exclude_unset=True)}
                for time, own in self.phases
            ]
        return {
            "parameters": parameters,
            "initial": dict(self.initial),
            "seascape": self.seascape_spec.model_dump(),
            "reserves": reserves,
            "fleets": self._written_fleets(),
            "time": self.timing.model_dump(exclude_none=True),
            **self.chance.sections(),
        }

    @property
    def chance_keys(self) -> list[str]:
        """The study's keys that ask for noise, events or yearly connectivity."""
        listed = ["noise"] * bool(self.chance.noise) + ["events"] * bool(self.chance.events)
        return listed + [f"seascape.{key}" for key in self.seascape_spec.keys_by_year()]

    @property
    def is_random(self) -> bool:
        """Whether results depend on random draws. Noise with an sd of 0 does not count."""
        return bool(self.chance.noisy or self.chance.hazards or self.seascape_spec.keys_by_year())

    def describe(self, key: str) -> tuple[str, str]:
        """The long name and units of a key that can be varied."""
        section, name = split_key(key)
        if section == "parameters":
            return name, self.model.parameters[name].units
        if section == "fleets":
            own = self.model.parameters.get(key)
            return describe_key(name), own.units if own else ""
        length = getattr(self.seascape_spec, "units", "")
        if section in ("noise", "events"):
            return describe_chance(section, name, length or "km", self._time_units)
        known = {
            "reserves.fraction": ("share in reserves", "1"),
            "reserves.count": ("number of reserves", "1"),
            "seascape.length": ("length of coast", length),
            "time.fixed": ("time since establishment", self._time_units),
            "seascape.drift": ("alongshore drift", length),
        }
        return known.get(key, (f"{section} {name}", ""))

    def number(self, name: str) -> float:
        """A parameter's value. Raises InputError if it is missing, or is not one number."""
        value = self.parameters[name]
        if not isinstance(value, float):
            raise InputError(
                "is required for this analysis; give a number", key=f"parameters.{name}"
            )
        return value

    @property
    def _time_units(self) -> str:
        return self.model.file.time_units if isinstance(self.model, EquationModel) else ""

    @cached_property
    def phases(self) -> Phases:
        """The layouts of reserves after the first, each with the time from which it holds."""
        return read_phases(self.reserves, self.folder) if self.reserves.phases else ()

    @cached_property
    def _layouts(self) -> list[tuple[float, Seascape]]:
        """The seascape under each layout that applies, with the time from which it does."""
        layouts = [*([] if self.phases and not self.phases[0][0] else [(0.0, self.reserves)])]
        layouts += self.phases
        if (fixed := self.timing.fixed) is not None:
            layouts = [own for own in layouts if own[0] <= fixed][-1:] or layouts[:1]
        with located(key="seascape"):
            return [(time, self.seascape_spec.build(reserves)) for time, reserves in layouts]

    @cached_property
    def seascape(self) -> Seascape:
        """The cells and their reserves.

        If reserves are phased in, this is the layout that protects most, whose zones results
        report.
        """
        latest_first = [seascape for _, seascape in reversed(self._layouts)]
        if len(latest_first) == 1:
            return latest_first[0]
        return max(latest_first, key=lambda own: round(own.protected_share, 12))

    @cached_property
    def system(self) -> System:
        """The model's equations on this seascape, ready to solve. Only a model file has one."""
        if self.trends_at is None:
            return self.changing_system
        return self.changing_system.without_trends(self.trends_at)

    @cached_property
    def changing_system(self) -> System:
        """As `system`, but with its phases and trends even after `judged_until`."""
        assert isinstance(self.model, EquationModel)
        phases = self._layouts if len(self._layouts) > 1 else None
        values = self.parameters | access_values(self.fleets, self._layouts)
        return System(self.model, values, self.initial, self.seascape, phases, self.timing.fixed)


def _checked(model: Model, values: Mapping[str, object], folder: Path) -> dict[str, Value]:
    return (
        model.checked(values, folder) if isinstance(model, EquationModel) else model.checked(values)
    )


def _fitting(model: Model, values: dict[str, Value]) -> dict[str, Value]:
    """Return the values, after checking that those listed by class have one for each class."""
    if isinstance(model, EquationModel):
        model.classes(values)
    return values
