"""Finds the factors such as 1 - h * fished, which mean nothing once they fall below zero."""

from collections.abc import Collection, Iterable, Iterator

from sympy import Add, Expr

from notake.models.signs import operation
from notake.models.stable_functions import shared
from notake.models.symbolic import ClassMap, Coupling, parts_in, where


def shares_left(equations: Iterable[Expr], states: Collection[Expr], *, yearly: bool) -> list[Expr]:
    """The sums in the equations that stand for the share of a stock that is left.

    In a yearly step these multiply it. In a rate they can only be within a logarithm.
    """
    equations = list(equations)
    if not yearly:
        logarithms = (part for part in parts_in(equations, Expr) if operation(part) == "log")
        equations = [part.args[0] for part in logarithms]
    sums = dict.fromkeys(total for equation in equations for total in _sums(equation))
    return list(dict.fromkeys(share for total in sums for share in _shares(total, states)))


def _sums(node: Expr) -> Iterator[Expr]:
    """Not those in an exponent, a test or the like, which may well be negative."""
    if node.is_Add:
        yield node
    if node.is_Add or node.is_Mul or isinstance(node, where):
        parts = node.args[isinstance(node, where) :]
    elif (
        node.is_Pow or operation(node) == "power" or isinstance(node, ClassMap | Coupling | shared)
    ):
        parts = node.args[:1]
    elif operation(node) in ("min", "max"):
        parts = [part for part in node.args if not part.is_Add]
    else:
        return
    for part in parts:
        yield from _sums(part)


def _shares(total: Expr, states: Collection[Expr]) -> Iterator[Expr]:
    """1 - h from 1 - h, or from n - h * n + recruits; but nothing from n + growth(n) - h * n."""
    by_stock: dict[Expr, list[Expr]] = {}
    for term in total.args:
        share, stock = term.as_independent(*states, as_Add=False)
        by_stock.setdefault(stock, []).append(share)
    for stock, shares in by_stock.items():
        held = stock.free_symbols.intersection(states) or set(states)
        others = (other for other in by_stock if other != stock)
        if len(shares) > 1 and not any(other.free_symbols & held for other in others):
            yield Add(*shares)
