"""The expressions of the model language, evaluated by NumPy.

Values are arrays that broadcast to (copies, classes, cells), so a model may have one set of
classes. They may be complex, which gives exact derivatives.
"""

import ast
from functools import cache

import numpy as np

CLASS_AXIS = -2

FUNCTIONS = {
    "__builtins__": {},
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "mod": np.mod,
    "min": np.minimum,
    "max": np.maximum,
    "where": np.where,
    "pi": np.pi,
    "sum": lambda value, classes: in_each(value, classes).sum(CLASS_AXIS, keepdims=True),
    "cumsum": lambda value, classes: in_each(value, classes).cumsum(CLASS_AXIS),
    "previous": lambda value, classes: shift(len(classes)) @ in_each(value, classes),
}


def in_each(value, classes):
    """The value, repeated for each class if it is the same in all."""
    return value + 0 * classes


@cache
def shift(count):
    return np.eye(count, k=-1)


class AsPython(ast.NodeTransformer):
    """The two places in which the language is not Python."""

    def visit_Compare(self, test):
        """A test counts as 1 or 0."""
        return ast.BinOp(ast.Constant(1.0), ast.Mult(), self.generic_visit(test))

    def visit_Call(self, call):
        """Some functions take a name, and not its value."""
        if call.func.id in ("fishing", "baseline"):
            return ast.Call(call.func, [ast.Constant(call.args[0].id)], [])
        return self.generic_visit(call)


@cache
def compiled(expression):
    tree = AsPython().visit(ast.parse(str(expression), mode="eval"))
    return compile(ast.fix_missing_locations(tree), "<model>", "eval")


class Scope(dict):
    """The values of a model's names at one time. Those under `define` are found when needed."""

    def __init__(self, values, definitions):
        super().__init__(FUNCTIONS | values)
        self.definitions = definitions

    def __missing__(self, name):
        self[name] = self.evaluate(self.definitions[name])
        return self[name]

    def evaluate(self, expression):
        return eval(compiled(expression), FUNCTIONS, self)
