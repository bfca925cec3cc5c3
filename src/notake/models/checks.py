"""Everything that can be known to be wrong with a model file before any number is put in."""

import ast
import unicodedata
from dataclasses import dataclass

from notake import limits
from notake.errors import InputError, located, suggest
from notake.models import syntax
from notake.models.classes import ClassRange
from notake.models.forms import FleetForm
from notake.models.model_file import Cases, Expression, ModelFile


@dataclass(frozen=True)
class Uses:
    """What an expression depends on, and its size, once its defined names are written out."""

    states: bool = False
    place: bool = False
    terms: int = 0
    depth: int = 0
    fishing: bool = False

    def __add__(self, other: "Uses") -> "Uses":
        return Uses(
            self.states or other.states,
            self.place or other.place,
            self.terms + other.terms,
            max(self.depth, other.depth),
            self.fishing or other.fishing,
        )


class Checker:
    """Checks expressions against the names that a model file declares.

    Each `check_` method raises InputError for an unknown name, a circular definition, or a
    dependence that is not allowed, such as diffusion that depends on a density.
    """

    def __init__(self, file: ModelFile) -> None:
        self.file = file
        self._uses: dict[str, Uses] = {}
        self._open: list[str] = []
        numeric = [name for name, spec in file.parameters.items() if spec.choices is None]
        self._known = [*numeric, *file.define, *file.states, *file.classes]
        built_in = (*syntax.FIELDS, *syntax.CONSTANTS, "t")
        self._built_in = [name for name in built_in if name not in file.own_names]
        self._known += self._built_in

    def check_file(self) -> None:
        file = self.file
        if not file.states and not file.outputs:
            raise InputError("is required: a model needs states or outputs", key="states")
        self._check_names()
        self._check_one_kind()
        self._check_classes()
        self._check_species()
        for key, expression in file.expressions():
            uses = self._uses_at(key, expression)
            part = key.rpartition(".")[2] if key.startswith("states.") else ""
            if part == "diffusion" and (uses.states or uses.fishing):
                what = "a state" if uses.states else "fishing()"
                message = f"cannot depend on {what}; build it from parameters and the place"
                raise InputError(message, key=key)
            if key.startswith("requires.") and uses.states:
                raise InputError("cannot depend on a state; test parameters only", key=key)
            if part == "initial":
                with located(key=key):
                    self.check_initial(expression)

    def check_expression(self, expression: Expression) -> Uses:
        """Check an expression from a study, which may use the model's names and its outputs."""
        return self._expression(expression, [*self._known, *self.file.outputs])

    def check_initial(self, expression: Expression) -> None:
        if self._expression(expression, self._known).states:
            raise InputError("cannot depend on a state; use numbers, parameters, x and fished")

    def check_fleet(self, fleet: FleetForm) -> None:
        states = self.file.states
        for state in fleet.caught:
            with located(key=f"catchability.{state}"):
                if state not in states:
                    raise InputError(f"unknown state '{state}'; {suggest(state, states)}")
                if states[state].scope == "seascape":
                    raise InputError("is one number for the seascape, so it cannot be caught")
        for key, expression in fleet.amounts:
            with located(key=key):
                uses = (
                    self._expression(expression, self._known) if expression is not None else Uses()
                )
                if uses.fishing:
                    raise InputError("cannot depend on fishing(), which depends on it; remove that")
                if uses.states and (key == "grounds" or (key == "effort" and fleet.open_access)):
                    raise InputError("cannot depend on a state; use numbers and parameters")

    def _check_names(self) -> None:
        sections: dict[str, str] = {}
        for section in ("parameters", "classes", "define", "states"):
            for name in getattr(self.file, section):
                with located(key=f"{section}.{name}"):
                    syntax.check_name(name)
                    if (plain := unicodedata.normalize("NFKC", name)) != name:
                        raise InputError(f"holds a look-alike character; write it as '{plain}'")
                    if sections.setdefault(name, section) != section:
                        raise InputError(f"is already used under {sections[name]}; rename one")
        for name in self.file.outputs:
            if not name.isidentifier() or name.startswith("_"):
                message = "a name is letters, digits and underscores, starting with a letter"
                raise InputError(message, key=f"outputs.{name}")
        for name, spec in self.file.parameters.items():
            if spec.default is None:
                raise InputError("needs a default value", key=f"parameters.{name}")

    def _check_one_kind(self) -> None:
        for name, state in self.file.states.items():
            if self.file.yearly and state.rate is not None:
                yearly = next(n for n, other in self.file.states.items() if other.next is not None)
                raise InputError(
                    f"cannot be mixed with the `next` of {yearly}; give every state a `rate`, or "
                    "every state a `next`",
                    key=f"states.{name}.rate",
                )

    def _check_classes(self) -> None:
        file = self.file
        numeric = [name for name, spec in file.parameters.items() if spec.choices is None]
        for name, spec in file.classes.items():
            if name in file.outputs:
                raise InputError("is already used under outputs; rename one", key=f"classes.{name}")
            for end in spec.parameters() if isinstance(spec, ClassRange) else []:
                if end not in numeric:
                    message = f"'{end}' should be a number or a parameter; {suggest(end, numeric)}"
                    raise InputError(message, key=f"classes.{name}")
        for name, state in file.states.items():
            with located(key=f"states.{name}.over"):
                for over in state.over:
                    self.check_class(over)
                if len(set(state.over)) < len(state.over):
                    raise InputError("lists a class twice; keep one")

    def _check_species(self) -> None:
        """Classes may depend on parameters, so those named here are checked with each study."""
        states = self.file.states
        for name, members in self.file.species.items():
            with located(key=f"species.{name}"):
                named = [member.partition("[")[0] for member in members]
                for state in named:
                    if state not in states:
                        raise InputError(f"unknown state '{state}'; {suggest(state, states)}")
                if "+" in name or "[" in name:
                    raise InputError("a species' name cannot hold + or [; rename it")
                if name in states and name not in named:
                    raise InputError("is the name of a state outside this species; rename one")

    def check_class(self, name: str) -> None:
        if name not in (classes := self.file.classes):
            remedy = suggest(name, classes) if classes else "declare it under `classes`"
            raise InputError(f"unknown class '{name}'; {remedy}")

    def _uses_at(self, key: str, expression: Expression) -> Uses:
        if key in self._open:
            cycle = [k.partition(".")[2] for k in (*self._open[self._open.index(key) :], key)]
            raise InputError(f"depends on itself ({' -> '.join(cycle)}); break the loop", key=key)
        if key not in self._uses:
            if len(self._open) > limits.EXPRESSION_DEPTH // 3:
                raise InputError("defined names are nested too deep; simplify them", key=key)
            self._open.append(key)
            known = [*self._known, *(self.file.outputs if key.startswith("outputs.") else ())]
            try:
                self._uses[key] = self._expression(expression, known)
            except InputError as error:
                error.key = error.key or key
                raise
            self._open.pop()
        return self._uses[key]

    def _expression(self, expression: Expression, known: list[str]) -> Uses:
        if isinstance(expression, Cases):
            self._check_cases(expression)
            return sum((self._expression(e, known) for e in expression.cases.values()), Uses())
        tree = self.file.parse(expression)
        for name in syntax.names_in(tree):
            if name in self.file.parameters and self.file.parameters[name].choices:
                raise InputError(f"'{name}' is a choice; use {{by: {name}, cases: ...}}")
        syntax.check_defined(tree, known)
        uses = self._node(tree)
        if uses.terms > limits.EXPANDED_TERMS or uses.depth > limits.EXPRESSION_DEPTH:
            raise InputError(
                f"expands to over {limits.EXPANDED_TERMS:,} terms or {limits.EXPRESSION_DEPTH} "
                "levels; simplify it"
            )
        return uses

    def _check_cases(self, expression: Cases) -> None:
        options = {name: p.choices for name, p in self.file.parameters.items() if p.choices}
        if expression.by not in options:
            remedy = suggest(expression.by, options)
            raise InputError(f"`by` should name a parameter with choices; {remedy}")
        if set(expression.cases) != set(options[expression.by]):
            raise InputError(f"`cases` should be exactly {', '.join(options[expression.by])}")

    def _node(self, node: ast.expr) -> Uses:
        if isinstance(node, ast.Name):
            return self._name(node.id)
        parts = [self._node(child) for child in syntax.operands(node)]
        function = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        if function == "disperse" and len(parts) == 2 and (parts[1].states or parts[1].place):
            raise InputError("a dispersal distance should be built from parameters and numbers")
        if isinstance(node, ast.Call) and function in syntax.CLASS_FUNCTIONS:
            self.check_class(ast.unparse(node.args[1]))
        if isinstance(node, ast.Call) and function in syntax.STATE_FUNCTIONS:
            self._check_takes_state(function, ast.unparse(node.args[0]))
        inner = sum(parts, Uses())
        if function == "baseline" and (inner.states or inner.fishing):
            raise InputError("baseline() cannot depend on a state; build it from parameters")
        of_place = ("disperse", "mean", "baseline", *syntax.STATE_FUNCTIONS)
        place = inner.place or function in of_place
        fishing = inner.fishing or function == "fishing"
        return Uses(inner.states, place, inner.terms + 1, inner.depth + 1, fishing)

    def _check_takes_state(self, function: str, name: str) -> None:
        if name not in self.file.states:
            remedy = suggest(name, self.file.states)
            raise InputError(f"{function}() takes the name of a state; {remedy}")

    def _name(self, name: str) -> Uses:
        file = self.file
        if name in file.define:
            return self._uses_at(f"define.{name}", file.define[name])
        if name in file.parameters or name in file.states or name in file.classes:
            return Uses(states=name in file.states, terms=1)
        if name in self._built_in:
            return Uses(place=name in syntax.FIELDS, terms=1)
        return self._uses_at(f"outputs.{name}", file.outputs[name].value)
