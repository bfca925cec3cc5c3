"""Rewrites equations so that they, and their derivatives, hold at very low and very high densities.

Each form is equal to the user's wherever that is defined. Where it is 0 / 0 or 0 * infinity, it
takes its limit. docs/low_densities.md lists the forms.
"""

from collections.abc import Collection

import sympy
from sympy import Add, Expr, Mul

from notake.models.cancellation import without_cancellation
from notake.models.signs import operation, sign, vanishes
from notake.models.stable_functions import (
    hill,
    inverse_expm1,
    inverse_sum,
    quotient,
    series_near_zero,
    softplus,
    split_exponential,
)
from notake.models.symbolic import ClassMap, Coupling, exp, log1p, maximum, sqrt

_LEAST_DENSITY = 1e-280  # as in core/rare_cells.hpp
# For each function f, the coefficients of x**0 to x**6 in the series of f(x) / x.
_SERIES = {
    "expm1": (1, 1 / 2, 1 / 6, 1 / 24, 1 / 120, 1 / 720, 1 / 5040),
    "log1p": (1, -1 / 2, 1 / 3, -1 / 4, 1 / 5, -1 / 6, 1 / 7),
    "tanh": (1, 0, -1 / 3, 0, 2 / 15, 0, -17 / 315),
    "sin": (1, 0, -1 / 6, 0, 1 / 120, 0, -1 / 5040),
}
# Up to this power, no likely density overflows or underflows.
_SAFE_POWER = 4

_Powers = dict[Expr, int]  # the factors of a product, and how often each multiplies it


class StableForms:
    """Rewrites expressions in the symbols `states`.

    Args:
        empty_shares: whether a share such as n / (n + p) is 0 in an empty sea, as it is in a
            rate. Otherwise it stays NaN, as a reported ratio should.
    """

    def __init__(self, states: Collection[Expr], *, empty_shares: bool) -> None:
        self._states, self._empty_shares = frozenset(states), empty_shares
        self._known: dict[tuple[Expr, bool], Expr] = {}

    def __call__(self, expression: Expr, by_density: bool = False) -> Expr:
        """`by_density` says that the expression is multiplied by something that can be 0."""
        if expression.args and (expression, by_density) not in self._known:
            self._known[expression, by_density] = self._rewritten(expression, by_density)
        return self._known.get((expression, by_density), expression)

    def _vanishes(self, expression: Expr) -> bool:
        return vanishes(expression, self._states)

    def _rewritten(self, expression: Expr, by_density: bool) -> Expr:
        if isinstance(expression, Coupling | ClassMap):
            return expression.func(self(expression.args[0]), *expression.args[1:])
        if expression.is_Add:
            terms = Add.make_args(without_cancellation(expression, self._states))
            return Add(*(self(term, by_density) for term in terms))
        if expression.is_Mul or expression.is_Pow:
            return self._product(self._without_inner_fractions(expression), by_density)
        op, parts = operation(expression), [self(part, by_density) for part in expression.args]
        if op == "log" and parts[0].is_Add and parts[0].as_coeff_Add()[0] == 1:
            x = parts[0] - 1
            return softplus(x.args[0]) if isinstance(x, exp) else log1p(x)
        if by_density and (op == "log" or (op == "power" and sign(parts[1]) < 0)):
            parts[0] = self._above_zero(expression.args[0])
        if op == "sqrt" and parts[0].is_Mul:
            # A product of two low densities would underflow.
            own = [factor for factor in parts[0].args if factor in self._states]
            if len(own) > 1:
                rest = parts[0] / Mul(*own)
                return Mul(*map(sqrt, own), 1 if rest == 1 else sqrt(rest))
        return expression.func(*parts)

    def _above_zero(self, product: Expr) -> Expr:
        """With no density in it at 0, so that its logarithm is finite."""
        return Mul(
            *(
                (maximum(self(base), _LEAST_DENSITY) if self._vanishes(base) else self(base)) ** k
                for base, k in _powers(product).items()
            )
        )

    def _without_inner_fractions(self, product: Expr) -> Expr:
        """1 / (1 + n / p) as p / (p + n)."""
        factors = []
        for base, k in _powers(product).items():
            terms = base.args if base.is_Add and k < 0 else ()
            inner = {b for t in terms for b, j in _powers(t).items() if j < 0 and b in self._states}
            common = Mul(*inner)
            cleared = Add(*(term * common for term in terms)) if inner else base
            factors.append(cleared**k / common**k)
        return Mul(*factors)

    def _product(self, product: Expr, by_density: bool) -> Expr:
        written = _powers(product)
        densities = {base for base, k in written.items() if k > 0 and self._vanishes(base)}
        parts = (self(b, by_density or bool(densities - {b})) ** k for b, k in written.items())
        powers = _powers(Mul(*parts))
        found = []
        for rule in (_over_its_argument, self._exponentials, self._hill, self._share):
            for base in list(powers):
                while powers[base] and (factor := rule(base, powers)) is not None:
                    found.append(factor)
        return Mul(*found, *(base**k for base, k in powers.items()))

    # Each rule takes `base` and what goes with it out of `powers`, and returns their product.

    def _exponentials(self, base: Expr, powers: _Powers) -> Expr | None:
        """A sum of survivors, such as f exp(-F) + m exp(-G), cannot overflow, but can be 0."""
        exponents = [x for _, x in map(split_exponential, Add.make_args(base)) if x != 0]
        if self._vanishes(base) and all(x.could_extract_minus_sign() for x in exponents):
            return None
        return _over_exponentials(base, powers)

    def _hill(self, base: Expr, powers: _Powers) -> Expr | None:
        if powers[base] > 0 or not base.is_Add or len(base.args) != 2:
            return None
        options = [
            (factor, own / factor, other)
            for own, other in (base.args, base.args[::-1])
            for factor in Mul.make_args(own)
            if operation(factor) == "power"
        ]
        for factor, a, other in sorted(options, key=lambda item: powers.get(item[0], 0) <= 0):
            x, k = factor.args
            if k.is_Number and k <= _SAFE_POWER and (k < 2 or not self._vanishes(base)):
                continue
            like = [f for f in Mul.make_args(other) if operation(f) == "power" and f.args[1] == k]
            h, b = (like[0].args[0], other / like[0]) if like else (sympy.S.One, other)
            if powers.get(factor, 0) > 0:
                powers[factor] -= 1
                powers[base] += 1
                return hill(x, h, k, a, b)
            if not like and x.has(*self._states):
                powers[base] += 1
                return hill(h, x, k, b, a)
        return None

    def _share(self, base: Expr, powers: _Powers) -> Expr | None:
        if powers[base] > 0 or not self._vanishes(base):
            return None
        above = [b for b, k in powers.items() if k > 0 and self._vanishes(b)]
        if sum(powers[b] for b in above) < (1 if self._empty_shares else 2):
            return None
        # One that is 0 whenever the denominator is.
        inside = base.free_symbols & self._states
        top = next((b for b in above if vanishes(b, inside)), above[0])
        powers[top] -= 1
        powers[base] += 1
        return quotient(top, base)


def _powers(product: Expr) -> _Powers:
    pairs = (f.args if f.is_Pow else (f, 1) for f in Mul.make_args(product))
    return {base: int(k) for base, k in pairs}


def _over_its_argument(base: Expr, powers: _Powers) -> Expr | None:
    """expm1(x) / x and its like, or their inverse."""
    if (op := operation(base)) not in _SERIES:
        return None
    (x,), side = base.args, 1 if powers[base] > 0 else -1
    left, cancelled = [], False
    for factor in Mul.make_args(x):
        match = next((f for f in (factor, -factor) if side * powers.get(f, 0) < 0), None)
        if match is None or factor.is_Number:
            left.append(factor)
        else:
            powers[match] += side
            left.append(sympy.S.One if match == factor else sympy.S.NegativeOne)
            cancelled = True
    if not cancelled:
        return None
    powers[base] -= side
    series = sympy.S.Zero
    for coefficient in reversed(_SERIES[op]):
        series = coefficient + x * series
    if side > 0:
        return Mul(*left) * series_near_zero(x, series, base / x)
    formula = x * inverse_expm1(x) if op == "expm1" else x / base
    return series_near_zero(x, 1 / series, formula) / Mul(*left)


def _over_exponentials(base: Expr, powers: _Powers) -> Expr | None:
    """1 or exp(x), over a sum that holds exponentials."""
    if powers[base] > 0 or not base.is_Add:
        return None
    exponents = [x for _, x in map(split_exponential, base.args) if x != 0]
    if not exponents:
        return None
    powers[base] += 1
    for x in exponents:
        if powers.get(exp(x), 0) > 0:
            powers[exp(x)] -= 1
            return inverse_sum.of(base.args, x)
    return inverse_sum.of(base.args)
