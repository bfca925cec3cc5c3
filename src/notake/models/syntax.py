"""The grammar of equations: a whitelist over Python's syntax tree. Nothing is ever executed."""

import ast
import copy
import keyword
import math
import re
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache

from notake import limits
from notake.errors import InputError, suggest

# The least and the most arguments.
_RESERVED_FUNCTIONS = {
    **dict.fromkeys(["exp", "log", "sqrt", "sin", "cos", "erf", "abs"], (1, 1)),
    "min": (2, 20),
    "max": (2, 20),
    "disperse": (1, 2),
    "mean": (1, 2),
}
# A model may use these names for something of its own too, since a call is told by its brackets.
FUNCTIONS = {
    **_RESERVED_FUNCTIONS,
    **dict.fromkeys(["expm1", "log1p", "log10", "tanh", "logistic", "baseline"], (1, 1)),
    **dict.fromkeys(["mod", "sum", "cumsum", "previous"], (2, 2)),
    "where": (3, 3),
    **dict.fromkeys(["connectivity_radius", "fishing"], (1, 1)),
}
STATE_FUNCTIONS = ("connectivity_radius", "fishing")  # each takes the name of a state
CLASS_FUNCTIONS = ("sum", "cumsum", "previous")
ZONES = ("reserve", "fished")
FIELDS = ("fished", "protected", "habitat", "x", "y", "reserve_ends")
# Unlike the other built-in names, these also give way to an output that is so named.
YIELDING_NAMES = ("t", "y")
CONSTANTS = {"pi": math.pi}
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.MatMult)
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)


def check_name(name: str) -> None:
    if not name.isidentifier() or name.startswith("_"):
        raise InputError("a name is letters, digits and underscores, starting with a letter")
    if keyword.iskeyword(name) or name in _RESERVED_FUNCTIONS or name == "fished":
        raise InputError(f"'{name}' is reserved; rename it, say to '{name}_'")


def parse_python(text: str) -> ast.expr:
    """The syntax tree of one expression of bounded size, not yet checked against any whitelist."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"is over {limits.EXPRESSION_CHARACTERS:,} characters; shorten it")
    too_deep = InputError(f"is nested over {limits.EXPRESSION_DEPTH} deep; name its parts")
    source = " ".join(re.sub(r"(?m)(^|\s)#.*$", "", text).split()).replace("\u2212", "-")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else error
        message = (
            f"cannot read {source!r:.80} ({cause}); write arithmetic such as r * n * (1 - n / K)"
        )
        raise InputError(message) from None
    except (RecursionError, MemoryError):
        raise too_deep from None
    level: list[ast.AST] = [tree]
    for _ in range(limits.EXPRESSION_DEPTH):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise too_deep
    return tree


@lru_cache(maxsize=4096)
def parse(text: str) -> ast.expr:
    """The syntax tree of an equation. Raises InputError for anything outside the language."""
    tree = parse_python(text)
    compared = {id(side) for n in walk(tree) if isinstance(n, ast.Compare) for side in operands(n)}
    for node in walk(tree):
        _check_node(node, id(node) in compared)
    return tree


def with_labels_numbered(
    tree: ast.expr, labels: Mapping[str, Sequence[str]], own_names: Collection[str]
) -> ast.expr:
    """Replace class labels in comparisons, as in `stage == 'adult'`, by their position from 1.

    The quotes may be left out, unless the label is among the model's `own_names`.
    """
    sides = [side for n in walk(tree) if isinstance(n, ast.Compare) for side in operands(n)]
    quoted = any(isinstance(s, ast.Constant) and isinstance(s.value, str) for s in sides)
    if not (quoted or (sides and labels)):
        return tree
    tree = copy.deepcopy(tree)
    for test in [node for node in walk(tree) if isinstance(node, ast.Compare)]:
        sides = operands(test)
        known = next(
            (labels[s.id] for s in sides if isinstance(s, ast.Name) and s.id in labels), ()
        )
        for k, side in enumerate(sides):
            if isinstance(side, ast.Name) and side.id in known and side.id not in own_names:
                sides[k] = ast.Constant(known.index(side.id) + 1)
            elif isinstance(side, ast.Constant) and isinstance(side.value, str):
                if side.value not in known:
                    remedy = suggest(side.value, known) if known else "compare it with its class"
                    raise InputError(f"{side.value!r:.80} is not a label of a class; {remedy}")
                sides[k] = ast.Constant(known.index(side.value) + 1)
        test.left, *test.comparators = sides
    return tree


def operands(node: ast.expr) -> list[ast.expr]:
    """The values that a node combines; the names of functions, zones and classes are not values."""
    match node:
        case ast.BinOp():
            return [node.left, node.right]
        case ast.UnaryOp():
            return [node.operand]
        case ast.Compare():
            return [node.left, *node.comparators]
        case ast.BoolOp():
            return node.values
        case ast.Call(func=ast.Name(id=name)) if name in ("mean", *CLASS_FUNCTIONS):
            return node.args[:1]
        case ast.Call(func=ast.Name(id=name)) if name in STATE_FUNCTIONS:
            return []
        case ast.Call():
            return node.args
    return []


def walk(node: ast.expr) -> Iterator[ast.expr]:
    yield node
    for operand in operands(node):
        yield from walk(operand)


def names_in(tree: ast.expr) -> list[str]:
    return [node.id for node in walk(tree) if isinstance(node, ast.Name)]


def check_defined(tree: ast.expr, known: Collection[str]) -> None:
    for name in names_in(tree):
        if name not in known:
            remedy = (
                f"declare it under parameters, define or states, or else {suggest(name, known)}"
            )
            raise InputError(f"undefined name '{name}'; {remedy}")


def _check_node(node: ast.expr, in_comparison: bool) -> None:
    match node:
        case ast.Name() | ast.BoolOp() | ast.UnaryOp(op=ast.USub() | ast.UAdd() | ast.Not()):
            pass
        case ast.Compare() if all(isinstance(op, _COMPARISONS) for op in node.ops):
            pass
        case ast.Constant(value=str()) if in_comparison:
            pass
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if value > 1e300:
                raise InputError("holds a number too large to compute with; rescale the model")
        case ast.BinOp() if isinstance(node.op, _OPERATORS):
            pass
        case ast.BinOp(op=ast.BitXor()):
            raise InputError("write a power as **, not ^")
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            _check_call(name, node.args)
        case _:
            raise InputError(
                f"{ast.unparse(node)!r:.80} is not allowed: an equation is not Python code. "
                f"Use numbers, names, + - * / **, comparisons and {', '.join(FUNCTIONS)}"
            )


def _check_call(name: str, arguments: list[ast.expr]) -> None:
    if name not in FUNCTIONS:
        remedy = suggest("log" if name == "ln" else name, FUNCTIONS)
        raise InputError(f"unknown function '{name}' (to multiply, write *); {remedy}")
    least, most = FUNCTIONS[name]
    if not least <= len(arguments) <= most:
        expected = str(least) if least == most else f"{least} to {most}"
        raise InputError(f"{name}() takes {expected} argument(s), not {len(arguments)}")
    if name == "mean" and len(arguments) == 2 and ast.unparse(arguments[1]) not in ZONES:
        raise InputError("the second argument of mean() is a zone: reserve or fished")
