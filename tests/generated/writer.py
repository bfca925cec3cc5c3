"""Writes a random model: a stock, perhaps another species, seasons, and one way of fishing."""

from dataclasses import dataclass

from . import stocks
from .model import Catch, Model

# Who fishes: the model through `fished`; fleets through `fishing(n)`; both; or fleets that the
# equations do not mention.
FISHERIES = ["own fishing", "own fishing", "fleets", "fleets", "both fisheries", "unwritten fleets"]


@dataclass
class Season:
    """A factor with a mean of 1. NAME stands for the name that the model gives it."""

    feature: str
    expression: str
    period: int = 1
    jumps: tuple = ()  # expressions for their times within a period


WINDOW = ("NAME_from", "NAME_from + NAME_for")
SEASONS = [
    Season("smooth season", "1 + 0.8 * sin(2 * pi * (t - NAME_from))"),
    Season("season", "where(mod(t - NAME_from, 1) < NAME_for, 1 / NAME_for, 0)", 1, WINDOW),
    Season(
        "season",
        "(mod(t, 1) > NAME_from) * (mod(t, 1) < NAME_from + NAME_for) / NAME_for",
        jumps=WINDOW,
    ),
    Season(
        "season",
        "(cos(2 * pi * (t - NAME_from)) > cos(pi * NAME_for)) / NAME_for",
        jumps=("NAME_from - NAME_for / 2", "NAME_from + NAME_for / 2"),
    ),
    Season("rotation", "(mod(t, 2) < NAME_for) * 2 / NAME_for", 2, ("0", "NAME_for")),
]
YEARLY_SEASONS = [
    Season("rotation", "where(mod(t, 2) == 1, 1.6, 0.4)", 2),
    Season("rotation", "1.5 * (mod(t, 3) >= 1)", 3),
]


class Writer:
    """Collects a model's text and, beside it, the truth about its species and catches."""

    def __init__(self, rng):
        self.rng = rng
        self.yearly = rng.chance(0.5)
        self.model = Model(self.yearly)
        self.fishery = rng.choice(FISHERIES)
        self.has_fleets = self.fishery != "own fishing"
        self.in_weight = rng.chance(0.3)
        self.diffuses = rng.chance(0.4)
        self.gives_harvest = rng.chance(0.25)
        self.classes_are_species = False
        self.mortalities = {}

    def write(self):
        model, rng = self.model, self.rng
        self.feature("yearly" if self.yearly else "rates", self.fishery)
        self.parameters(r=(1.5, 3), K=(0.5, 1.5), M=(0.3, 0.5), d=(0.7, 1.5))
        self.season("spawning", rng.chance(0.3))
        self.season("opening", rng.chance(0.4))

        life_history = rng.choice(stocks.YEARLY if self.yearly else stocks.WITH_RATES)
        self.define(stock=life_history(self))
        stock = list(model.states)
        model.species = [[c] for c in model.row_labels] if self.classes_are_species else [stock]

        partner = rng.choice(stocks.PARTNERS)
        if partner is stocks.trawled_coral and not self.has_fleets:
            partner = stocks.alone
        self.define(death=f"M + {partner(self)}")
        if partner is not stocks.plankton:
            model.species += [[state] for state in model.states if state not in stock]
        if rng.chance(0.15) and not self.classes_are_species:
            self.feature("declared species")
            model.declared = {f"kind_of_{states[0]}": states for states in model.species}
        self.feature(*(part.__name__.replace("_", " ") for part in (life_history, partner)))
        return model

    def feature(self, *words):
        self.model.features.update(words)

    def parameters(self, **ranges):
        self.model.ranges.update(ranges)

    def matrix(self, name):
        self.model.matrices.add(name)

    def define(self, **definitions):
        self.model.definitions.update(definitions)

    def classes(self, name, count, labels=(), are_species=False):
        self.model.classes[name] = count
        self.model.class_labels = list(labels)
        self.classes_are_species = are_species

    def surplus(self, expression):
        self.model.surplus = "" if self.in_weight else expression

    def season(self, name, varies):
        if not varies:
            self.define(**{name: "1"})
            return
        form = self.rng.choice(YEARLY_SEASONS if self.yearly else SEASONS)
        jumps = tuple(jump.replace("NAME", name) for jump in form.jumps)
        season = Season(form.feature, form.expression.replace("NAME", name), form.period, jumps)
        self.model.seasons.append(season)
        self.define(**{name: season.expression})
        self.feature(f"{season.feature} of {name}")
        if not self.yearly:
            self.parameters(**{f"{name}_from": (0.05, 0.45), f"{name}_for": (0.005, 0.5)})

    def fishing(self, state, selected="1", rate="F"):
        """Have a state fished. Returns its fishing mortality, as its equation is to write it."""
        terms = []
        if self.fishery in ("own fishing", "both fisheries"):
            self.parameters(**{rate: (0.1, 1.5)})
            terms.append(f"{rate} * opening * {selected} * fished")
            if rate not in self.model.fishing_rates:
                self.model.fishing_rates.append(rate)
        if self.has_fleets:
            self.model.catchability[state] = f"opening * {selected}"
            terms.append(f"fishing({state})")
        self.mortalities[state] = " + ".join(terms)
        if self.fishery == "unwritten fleets":
            self.model.losses_left_out.add(state)
            return "0"
        return f"({self.mortalities[state]})"

    def add(self, name, equation, catch=None, weight="2.5", moves=True, **keys):
        """Add a state.

        Args:
            catch: in a yearly model, the number that its fishing removes.
            weight: that of one fish, should the harvest be in weight.
            moves: whether it diffuses, in a model with diffusion.
            keys: further keys of the state.
        """
        state = {"next" if self.yearly else "rate": equation, "initial": 0.4, **keys}
        self.model.states[name] = state
        if self.diffuses and moves:
            self.feature("diffusion")
            self.parameters(D=(0.05, 0.5))
            state["diffusion"] = "D"
        if name not in self.mortalities:
            return

        mortality = self.mortalities[name]
        if not self.yearly:
            catch = f"({mortality}) * {name}"
        elif name in self.model.losses_left_out:
            catch = f"{name} * (1 - exp(-{mortality}))"
        if self.in_weight:
            self.feature("harvest in weight")
            catch = f"{weight} * {catch}"
        if self.in_weight or self.gives_harvest:
            self.feature("harvest given")
            state["harvest"] = catch
        self.model.catches[name] = Catch(catch, mortality)

    def add_survivors(self, name, fish, fishing, plus="0", death="death", **keys):
        """Add a yearly state whose `fish` die of both causes all year."""
        total = f"{death} + {fishing}"
        catch = stocks.baranov(fish, fishing, total)
        self.add(name, f"{fish} * exp(-({total})) + {plus}", catch=catch, **keys)
