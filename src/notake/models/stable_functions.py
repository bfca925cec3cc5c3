"""Functions that keep their digits, and their derivatives, where the plain formula would not.

`stable_forms` puts them in place of such formulas. The core does not know them: each is written
out in the core's operations when a program is compiled.
"""

from collections.abc import Sequence

import sympy
from sympy import Expr, Function

from notake.models.symbolic import (
    equal,
    exp,
    expm1,
    less,
    log,
    log1p,
    logistic,
    power,
    raised,
    where,
)

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
# Below this, seven terms of a series are exact to rounding. Above it, the derivative of a
# quotient such as expm1(x) / x has lost no more than 3 digits.
_SERIES_BELOW = 5e-3


class StableFunction(Function):  # type: ignore[misc]
    def written_out(self) -> Expr:
        raise NotImplementedError


class shared(StableFunction):
    """Its argument, differentiated once for all the expressions that hold it. SymPy's time grows
    steeply with the size of a product, so large parts that recur are wrapped in this."""

    @classmethod
    def eval(cls, part: Expr) -> Expr | None:
        return None if part.args else part

    def written_out(self) -> Expr:
        return self.args[0]

    def fdiff(self, argindex: int = 1) -> Expr:
        return _ONE


class quotient(StableFunction):
    """a / b, which is 0 wherever a is, as the share of a group is in an empty sea."""

    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr | None:
        return _ZERO if a == 0 else None

    def written_out(self) -> Expr:
        a, b = self.args
        return where(a, a / b, 0)

    def fdiff(self, argindex: int = 1) -> Expr:
        # The square of b would underflow in a rare population.
        inverse = where(self.args[1], 1 / self.args[1], 0)
        return inverse if argindex == 1 else -self * inverse


class series_near_zero(StableFunction):
    """series_near_zero(x, series, formula): a formula that is 0 / 0 at x = 0, and its series."""

    def written_out(self) -> Expr:
        x, series, formula = self.args
        return where(less(x * x, _SERIES_BELOW**2), series, formula)

    def _eval_derivative(self, symbol: Expr) -> Expr:
        x, series, formula = self.args
        slopes = series.diff(symbol), formula.diff(symbol)
        return _ZERO if slopes == (0, 0) else series_near_zero(x, *slopes)


class inverse_expm1(StableFunction):
    """1 / (exp(x) - 1), whose derivative does not overflow."""

    def written_out(self) -> Expr:
        return 1 / expm1(self.args[0])

    def fdiff(self, argindex: int = 1) -> Expr:
        return self * inverse_expm1(-self.args[0])


class exp_difference(StableFunction):
    """exp(a) - exp(b)."""

    def written_out(self) -> Expr:
        a, b = self.args
        return where(less(a, b), exp(b) * expm1(a - b), -exp(a) * expm1(b - a))

    def fdiff(self, argindex: int = 1) -> Expr:
        return exp(self.args[0]) if argindex == 1 else -exp(self.args[1])


class power_minus_one(StableFunction):
    """b ** x - 1."""

    def written_out(self) -> Expr:
        b, x = self.args
        logarithm = log1p(b - 1) if b.as_coeff_Add()[0] == 1 else log(b)
        return where(less(0, b), expm1(x * logarithm), power(b, x) - 1)

    def fdiff(self, argindex: int = 1) -> Expr:
        b, x = self.args
        return x * raised(b, x - 1) if argindex == 1 else power(b, x) * log(b)


class softplus(StableFunction):
    """log(1 + exp(x))."""

    def written_out(self) -> Expr:
        (x,) = self.args
        return where(less(0, x), x + log1p(exp(-x)), log1p(exp(x)))

    def fdiff(self, argindex: int = 1) -> Expr:
        return logistic(self.args[0])


def split_exponential(term: Expr) -> tuple[Expr, Expr]:
    """c and x, such that the term is c * exp(x)."""
    rest, exponent = [], _ZERO
    for factor in sympy.Mul.make_args(term):
        base, times = factor.as_base_exp()
        if isinstance(base, exp):
            exponent += times * base.args[0]
        else:
            rest.append(factor)
    return sympy.Mul(*rest), exponent


class inverse_sum(StableFunction):
    """1 / (c1 exp(x1) + c2 exp(x2) + ...), as in a logistic switch or a choice among options."""

    @classmethod
    def of(cls, terms: Sequence[Expr], numerator: Expr = _ZERO) -> Expr:
        """exp(numerator) over the sum of the terms."""
        parts = [(c, x - numerator) for c, x in map(split_exponential, terms)]
        if len(parts) == 2 and parts[0][0] == parts[1][0] and 0 in (parts[0][1], parts[1][1]):
            return logistic(-parts[0][1] - parts[1][1]) / parts[0][0]
        return cls(*(c * exp(x) if x != 0 else c for c, x in parts))

    def written_out(self) -> Expr:
        return 1 / sympy.Add(*self.args)

    def _eval_derivative(self, symbol: Expr) -> Expr:
        slopes = (
            (c.diff(symbol) + c * x.diff(symbol)) * self.of(self.args, x)
            for c, x in map(split_exponential, self.args)
        )
        return -self * sympy.Add(*slopes)


class hill(StableFunction):
    """hill(x, h, k, a, b) is x**k / (a x**k + b h**k), computed from the ratio of x to h."""

    @classmethod
    def eval(cls, x: Expr, *_: Expr) -> Expr | None:
        return _ZERO if x == 0 else None

    def written_out(self) -> Expr:
        x, h, k, a, b = self.args
        return where(equal(x, 0) * less(0, k), 0, 1 / (a + b * power(x / h, -k)))

    def fdiff(self, argindex: int = 1) -> Expr:
        x, h, k, a, b = self.args
        other = hill(h, x, k, b, a)
        return [
            k * b * other * quotient(self, x),
            -k * b * self * quotient(other, h),
            where(self * other, b * self * other * log(x / h), 0),
            -self * self,
            -self * other,
        ][argindex - 1]
