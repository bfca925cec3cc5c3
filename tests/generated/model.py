"""A generated model: its text for notake, and what is true of it by construction."""

from dataclasses import dataclass, field


@dataclass
class Catch:
    """Expressions for what fishing takes from a state, by class."""

    amount: str  # in the units of the state's yield
    mortality: str  # from the model's own fishing and all fleets


@dataclass
class Model:
    yearly: bool
    features: set = field(default_factory=set)  # the words under which results are counted

    # The text
    builtin: str = ""  # the name of a built-in model, for which the text is the reference's own
    declared: dict = field(default_factory=dict)  # the file's key `species`, if it has one
    states: dict = field(default_factory=dict)
    definitions: dict = field(default_factory=dict)
    classes: dict = field(default_factory=dict)  # one name at most, with its number of classes
    class_labels: list = field(default_factory=list)  # if the classes are not just numbered
    ranges: dict = field(default_factory=dict)  # of each parameter's values
    matrices: set = field(default_factory=set)  # the parameters over two classes

    # The truth
    species: list = field(default_factory=list)  # for each, its states or its class
    catches: dict = field(default_factory=dict)
    catchability: dict = field(default_factory=dict)  # of a fleet; empty if there is none
    fishing_rates: list = field(default_factory=list)  # the parameters of the model's own fishing
    highest_rate: float = 5  # of fishing, in a search; under 1 for a harvested share
    losses_left_out: set = field(default_factory=set)  # the states that notake must deplete
    surplus: str = ""  # the first species' recruits less its natural deaths, if catch is in numbers
    seasons: list = field(default_factory=list)

    def labels(self, state):
        if "over" not in self.states[state]:
            return [state]
        numbers = range(1, self.classes[self.states[state]["over"]] + 1)
        return [f"{state}[{label}]" for label in self.class_labels or numbers]

    @property
    def row_labels(self):
        return [label for state in self.states for label in self.labels(state)]

    def rows(self, *names):
        """The rows of some states, or of classes such as `n[2]`."""
        return [
            row
            for row, label in enumerate(self.row_labels)
            if label in names or label.partition("[")[0] in names
        ]

    def text(self):
        """The model file. A study gives every parameter its value."""
        if self.builtin:
            return self.builtin
        parameters = {name: low for name, (low, _) in self.ranges.items()}
        for name in self.matrices:
            [(over, count)] = self.classes.items()
            parameters[name] = {"over": [over, over], "values": [[0] * count for _ in range(count)]}
        classes = {
            name: self.class_labels or {"from": 1, "to": count}
            for name, count in self.classes.items()
        }
        return ({"species": self.declared} if self.declared else {}) | {
            "parameters": parameters,
            "classes": classes,
            "define": self.definitions,
            "states": self.states,
            "outputs": {"seen_r": "mean(r)", "seen_K": "mean(K)"},  # they reveal the noise
        }
