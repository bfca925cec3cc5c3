"""A yearly step with its brackets and its named parts kept whole.

SymPy flattens 0.8 * (n * exp(-F)) into one product, and multiplies 3 * (n - catch) out. But the
order of events within the year can be read only from the way in which the step was written.
"""

import ast
from copy import deepcopy
from typing import TYPE_CHECKING, Any

from sympy import Expr, Function

from notake.models.model_file import Expression
from notake.models.symbolic import translate
from notake.models.trends import with_trends_held

if TYPE_CHECKING:
    from notake.models.symbolic_equations import SymbolicEquations


class group(Function):  # type: ignore[misc]
    """Its argument, as one factor or one term."""


def ungrouped(expression: Expr) -> Expr:
    return expression.replace(group, lambda part: part)


class Grouping:
    """Translates a model's expressions, with a `group` around each bracket or name that has any
    of the symbols `watched`. As a namespace, it is otherwise the model's own."""

    def __init__(self, equations: "SymbolicEquations", watched: set[Expr]) -> None:
        self._equations, self._watched = equations, watched
        self._brackets: dict[str, ast.expr] = {}
        self._names: dict[str, Expr] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._equations, name)

    def of(self, expression: Expression) -> Expr:
        found, time = self._translated(expression), self._equations.form.trends_at
        return found if time is None else with_trends_held(found, time)

    def _translated(self, expression: Expression) -> Expr:
        tree = deepcopy(self._equations.tree(expression))
        for node in list(ast.walk(tree)):
            if isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Add | ast.Sub):
                # Only a bracket can make the left side begin after the whole does.
                if node.left.col_offset > node.col_offset:
                    node.left = self._set_aside(node.left)
                if isinstance(node.right, ast.BinOp) and not isinstance(node.right.op, ast.Pow):
                    node.right = self._set_aside(node.right)
        return translate(tree, self)

    def _set_aside(self, bracket: ast.expr) -> ast.Name:
        name = f"bracket {len(self._brackets)}"
        self._brackets[name] = bracket
        return ast.Name(name, col_offset=bracket.col_offset)

    def name(self, name: str) -> Expr:
        defined = self._equations.file.define
        if name not in defined and name not in self._brackets:
            return self._equations.name(name)
        if name not in self._names:
            if name in defined:
                part = self._translated(defined[name])
            else:
                part = translate(self._brackets[name], self)
            # A product of survivals alone, such as exp(-M) * exp(-F), says nothing of their order.
            stock = part.is_Mul and self._equations.states_in(part)
            whole = stock or (part.is_Add and part.free_symbols & self._watched)
            self._names[name] = group(part) if whole else part
        return self._names[name]
