"""What a study decides about the shape of a model's equations, before any number is put in."""

from dataclasses import dataclass

from notake.models.classes import Labels


@dataclass(frozen=True)
class FleetForm:
    """What shapes one fleet's equations: what it catches, and whether its effort grows or moves."""

    name: str
    caught: tuple[str, ...]  # states
    amounts: tuple[tuple[str, str | None], ...]  # by key: an expression, or None for a parameter
    open_access: bool
    follows_profit: bool
    keeps_effort: bool  # when places are closed to it

    @property
    def effort_state(self) -> str:
        return f"the effort of {self.name}"

    @property
    def spread_state(self) -> str:
        return f"the spread of {self.name}"

    @property
    def states(self) -> list[str]:
        """The names of the states that the fleet adds to the model: its effort, and its spread."""
        return [self.effort_state] * self.open_access + [self.spread_state] * self.follows_profit


@dataclass(frozen=True)
class Form:
    """Equations are compiled once for each form, and serve every point of a study that has it."""

    choices: tuple[tuple[str, str], ...] = ()  # for each parameter with choices
    classes: tuple[tuple[str, Labels], ...] = ()
    by_class: tuple[tuple[str, tuple[str, ...]], ...] = ()  # parameters, with their classes
    by_place: tuple[str, ...] = ()  # parameters that are maps
    by_time: tuple[str, ...] = ()  # parameters that are series, and `protected` if it changes
    time_is_fixed: bool = False  # whether `t` is one number
    fleets: tuple[FleetForm, ...] = ()
    trends_at: float | None = None  # the value of `t` wherever it does not make seasons
    from_data: tuple[str, ...] = ()  # parameters given as series or files, even if held still
