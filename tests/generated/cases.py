"""Seeded studies: a written model with values, a seascape, reserves and fleets."""

import math
import random
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from .age_structured import age_structured
from .language import Scope
from .model import Model
from .seascapes import SEASCAPES, Seascape, Sites
from .writer import Writer

SEEDS_PER_MODEL = 8  # neighbouring seeds share their equations, which take long to compile
SHORT_SEASON = 0.05  # years


class Random(random.Random):
    def chance(self, probability):
        return self.random() < probability

    def number(self, low, high):
        """Three digits, evenly on a log scale."""
        return float(f"{low * (high / low) ** self.random():.3g}")

    def array(self, low, high, shape):
        return np.reshape([self.number(low, high) for _ in range(np.prod(shape))], shape)


def is_series(setting):
    return isinstance(setting, dict) and "time" in setting


@dataclass
class Case:
    model: Model
    seascape: Seascape
    study: dict  # without its model and analysis
    features: set
    rng: Random

    def changed(self, changes):
        """The same case with other values of some parameters or dotted keys."""
        study = deepcopy(self.study)
        for key, value in changes.items():
            *path, last = key.split(".") if "." in key else ["parameters", key]
            target = study
            for part in path:
                target = target[part]
            target[last] = value
        return replace(self, study=study)

    def setting(self, key):
        value = self.study
        for part in key.split(".") if "." in key else ["parameters", key]:
            value = value[part]
        return value

    def numbers(self, key):
        """All that a setting holds, be it a number, a series, a map or a value for each class."""
        setting = self.setting(key)
        if not isinstance(setting, dict):
            return np.array(setting)
        return np.array(setting["values"] if "values" in setting else self.seascape.maps[key])

    def greatest(self, key):
        return self.numbers(key).max()

    def scaled(self, keys, factor):
        """The same case for the reference, with every number of these settings multiplied."""
        changes = {}
        for key in keys:
            setting, values = self.setting(key), factor * self.numbers(key)
            changes[key] = setting | {"values": values} if isinstance(setting, dict) else values
        return self.changed(changes)

    def series(self):
        settings = list(self.study["parameters"].values())
        for fleet in self.study.get("fleets", {}).values():
            settings += [fleet["effort"], *fleet["price"].values()]
        return [setting for setting in settings if is_series(setting)]

    @property
    def period(self):
        """The years after which everything that repeats does so; 0 if nothing does."""
        periods = [season.period for season in self.model.seasons]
        periods += [series["repeat"] for series in self.series() if "repeat" in series]
        return math.lcm(*periods) if periods and "time" not in self.study else 0

    def jumps(self, start, end):
        """Every time between these at which something jumps or bends, and some beyond them."""
        times = [0, *(phase["time"] for phase in self.study["reserves"].get("phases", []))]
        times += [t for event in self.study.get("events", {}).values() for t in event.get("at", [])]
        values = Scope(self.study["parameters"], {})
        repeating = [(s.period, map(values.evaluate, s.jumps)) for s in self.model.seasons]
        for series in self.series():
            if "repeat" in series:
                repeating.append((series["repeat"], series["time"]))
            else:
                times += series["time"]
        if "noise" in self.study or self.seascape.years > 1:
            repeating.append((1, [0]))
        for period, offsets in repeating:
            cycles = range(math.floor(start / period) - 1, math.ceil(end / period) + 1)
            times += [round(cycle * period + offset, 12) for offset in offsets for cycle in cycles]
        return times


def draw_case(seed):
    """A case whose conditions are constant, or repeat."""
    model_rng = Random(f"model {seed // SEEDS_PER_MODEL}")
    model = age_structured(model_rng) if model_rng.chance(0.08) else Writer(model_rng).write()
    rng = Random(f"study {seed}")
    seascape = rng.choice(SEASCAPES)(rng, model.yearly)
    study = {
        "parameters": draw_parameters(model, rng),
        "seascape": seascape.keys,
        "reserves": seascape.reserves(rng),
    }
    if model.builtin:
        study["parameters"]["recruitment"] = "beverton_holt"
        study["initial"] = {name: state["initial"] for name, state in model.states.items()}
    case = Case(model, seascape, study, model.features | {seascape.keys["type"]}, rng)
    lengths = [value for name, value in study["parameters"].items() if name.endswith("_for")]
    if any("_for" in s.expression for s in model.seasons) and min(lengths) < SHORT_SEASON:
        case.features.add("short season")
    if model.catchability:
        add_fleets(case, model_rng)
    for add, probability in ADDITIONS:
        if rng.chance(probability):
            add(case)
    return case


def draw_parameters(model, rng):
    values = {name: rng.number(low, high) for name, (low, high) in model.ranges.items()}
    for name in sorted(model.matrices):
        [(over, count)] = model.classes.items()
        matrix = rng.array(0.1, 0.5, (count, count)) * (1 - np.eye(count))
        values[name] = {"over": [over, over], "values": matrix.tolist()}
    return values


def add_fleets(case, model_rng):
    """`model_rng` makes the choices that change the equations."""
    rng, caught = case.rng, case.model.catchability
    fleets = case.study["fleets"] = {}
    for name, gear in [("boats", 0.5), ("divers", 0.2)][: model_rng.choice([1, 2])]:
        states = list(caught)[: 1 if name == "divers" else None]
        fleets[name] = {
            "effort": rng.number(0.3, 2.5),
            "catchability": {state: f"{gear} * {caught[state]}" for state in states},
            "price": {states[0]: rng.number(1, 3)},
            "cost": rng.number(0.02, 0.2),
            "displaced_effort": model_rng.choice(["moves", "vanishes"]),
        }
    if "divers" in fleets:
        case.features.add("two fleets")
        if model_rng.chance(0.5):
            case.study["reserves"]["allow"] = ["divers"]


# Additions that leave a case with a long run


def changeable(model):
    """The parameters that may be maps or series."""
    return [name for name in ["K", "M", "r", "R_max", *model.fishing_rates] if name in model.ranges]


def add_displaced_effort(case):
    if case.model.highest_rate > 1:  # a harvested share could pass 1
        case.study["reserves"]["displaced_effort"] = "moves"
        case.features.add("displaced effort")


def add_map(case):
    if case.seascape.has_maps:
        name = case.rng.choice(changeable(case.model))
        setting = case.seascape.add_map(name, *case.model.ranges[name], case.rng)
        case.study["parameters"][name] = setting
        case.features.add("map")


def add_rate_by_class(case):
    name = "M" if case.model.builtin and case.rng.chance(0.5) else "F"
    if case.model.classes and name in case.model.ranges:
        [(over, count)] = case.model.classes.items()
        values = case.rng.array(*case.model.ranges[name], count).tolist()
        case.study["parameters"][name] = {"over": over, "values": values}
        case.features.add(f"{name} by class")


def add_series(case, times, **keys):
    """Make a parameter, an effort or a price change at these times."""
    ranges = {name: case.model.ranges[name] for name in changeable(case.model)}
    if "D" in case.model.ranges and "between" not in keys:  # only steps in D are exact
        ranges["D"] = case.model.ranges["D"]
    for state in case.study.get("fleets", {}).get("boats", {}).get("price", []):
        ranges |= {"fleets.boats.effort": (0.3, 2.5), f"fleets.boats.price.{state}": (1, 3)}
    key = case.rng.choice(list(ranges))
    values = case.rng.array(*ranges[key], len(times)).tolist()
    case.study = case.changed({key: {"time": times, "values": values, **keys}}).study


def add_repeating_series(case):
    if case.model.yearly:
        add_series(case, [0, 1], repeat=2)
    else:
        add_series(case, [0, case.rng.number(0.02, 0.45)], repeat=1)
    case.features.add("repeating series")


ADDITIONS = [
    (add_displaced_effort, 0.25),
    (add_map, 0.5),
    (add_rate_by_class, 0.4),
    (add_repeating_series, 0.2),
]


# Additions that do not repeat, for the checks that can take them


def add_trend(case):
    keys = case.rng.choice([{}, {"between": "linear"}])
    add_series(case, [-1, 1, 3] if case.model.yearly else [-0.7, 1.3, 2.6], **keys)
    case.features.add("series")


def add_phases(case):
    reserves = case.study["reserves"]
    later = round(reserves["fraction"] + case.rng.uniform(0.1, 0.3), 3)
    reserves["phases"] = [{"time": 2 if case.model.yearly else 1.7, "fraction": later}]
    case.features.add("phases")


def add_event(case):
    struck = case.rng.choice([*case.model.states, *case.model.row_labels])
    time = 2 if case.model.yearly else case.rng.choice([2, 2.3])
    case.study["events"] = {"storm": {"at": [time], "survive": {struck: case.rng.number(0.1, 0.8)}}}
    case.features.add("event")


def add_yearly_currents(case):
    if isinstance(case.seascape, Sites):
        case.seascape.alternate_currents()
        case.study["seascape"] = case.seascape.keys
        case.features.add("yearly currents")


def add_history(case, additions=(add_trend, add_phases, add_event, add_yearly_currents)):
    for add in additions:
        if case.rng.chance(0.4):
            add(case)
