"""Recognizes states that stand for fishing effort, and gains from fishing, which are not catch."""

from collections.abc import Mapping

from sympy import Add, Expr

from notake.models.signs import sign, vanishes


def is_effort(state: Expr, effects: Mapping[Expr, Expr]) -> bool:
    """Whether the state takes another's catch, and grows by it rather than being caught itself.

    `effects` holds, for each state's symbol, the derivative of its equation by `fished`.
    """
    own = Add.make_args(effects[state])
    caught = [
        other
        for other, effect in effects.items()
        if other != state
        and effect != 0
        and any(sign(term) <= 0 and vanishes(term, [state]) for term in Add.make_args(effect))
    ]
    gains = any(sign(term) > 0 for term in own if term != 0)
    return bool(caught) and (gains or all(sign(term) >= 0 for term in own))


def without_subsidies(effect: Expr, others: set[Expr]) -> Expr:
    """The effect of fishing on a state, less its gains from `others`, such as their discards."""
    terms = Add.make_args(effect)
    return Add(*(term for term in terms if not (sign(term) > 0 and vanishes(term, others))))
