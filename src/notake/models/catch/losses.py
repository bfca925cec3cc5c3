"""Finds every place in a yearly step at which fishing acts on a stock.

It acts as a survival that multiplies the stock, such as exp(-Z) or 1 - h * fished, or as a take
that is subtracted from it. The `driver` is the symbol of the fishing: fishing(n), or `fished`.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import IntEnum

import sympy
from sympy import Add, Expr, Mul, Symbol

from notake.models.catch.grouping import group, ungrouped
from notake.models.catch.per_unit import coefficient, mortality_in, without
from notake.models.signature import Signature
from notake.models.signs import operation, sign, vanishes
from notake.models.symbolic import TESTS, ClassMap, exp, where

_ONE = sympy.S.One
_ROUNDING = 1e-12  # by which shares such as 0.7 and 0.3 may miss adding up to 1


class Fate(IntEnum):
    """What the step does with the survivors."""

    KEPT = 0  # they are a term of the next value
    MOVED = 1  # likewise, in another class or another state
    USED = 2  # they breed, disperse or are eaten: a function is taken of them


@dataclass(frozen=True)
class Loss:
    """One product `scale * stock * effect` in a step.

    Attributes:
        stock: the factors that hold states.
        scale: the other factors, such as a natural survival, a fecundity or a share that matures.
        effect: the factors that hold the driver. That of a take is 0 without fishing.
        weight: what multiplies the product from outside its bracket.
        test: 1 where and when the product applies, and else 0.
        exact: whether `scale * stock` is known to be just what is fished.
        shifted: whether the product belongs to other classes than the expression around it.
        earlier: the losses within `stock`, which come before this one.
    """

    stock: Expr
    scale: Expr
    effect: Expr
    is_take: bool
    fate: Fate = Fate.KEPT
    weight: Expr = _ONE
    test: Expr = _ONE
    exact: bool = False
    shifted: bool = False
    earlier: tuple["Loss", ...] = ()

    @property
    def is_subtracted(self) -> bool:
        return sign(ungrouped(self.weight * self.scale)) < 0


def add_up_to(shares: Collection[Expr], total: Expr = _ONE) -> bool:
    gap = sympy.expand(ungrouped(Add(*shares) - total))
    return all(abs(factor) < _ROUNDING for factor in gap.as_coefficients_dict().values())


class LossFinder:
    """Finds the losses to one `driver` in grouped expressions. `states` are all their symbols."""

    def __init__(self, driver: Symbol, states: Collection[Expr], signature: Signature) -> None:
        self._driver, self._states, self._signature = driver, tuple(states), signature
        self._found: dict[Expr, list[Loss]] = {}

    def losses(self, node: Expr) -> list[Loss]:
        if node not in self._found:  # a named part may recur many times
            self._found[node] = self._in(node) if node.has(self._driver) else []
        return self._found[node]

    def _in(self, node: Expr) -> list[Loss]:
        factors = Mul.make_args(_aged_together(node))
        driven = [factor for factor in factors if factor.has(self._driver)]
        if node.is_Add:
            return [loss for term in node.args for loss in self._in_sum(term, node)]
        if len(driven) == 1 and len(factors) > 1 and (terms := self._per_head(driven[0])):
            rest = Mul(*(factor for factor in factors if factor != driven[0]))
            return self.losses(Add(*(rest * term for term in terms)))
        if effects := [factor for factor in driven if self._is_effect(factor)]:
            return self._in_product(factors, effects)
        if len(driven) > 1:
            return _meet(Fate.USED, [loss for factor in driven for loss in self.losses(factor)])
        if len(factors) > 1:
            return self._multiplied(driven[0], Mul(*(f for f in factors if f != driven[0])))
        return self._in_function(factors[0])

    def _per_head(self, factor: Expr) -> tuple[Expr, ...]:
        """The terms of a factor such as exp(-Z) + births, which each apply to the whole stock."""
        total = factor.args[0] if isinstance(factor, group) else factor
        if not total.is_Add:
            return ()
        losses = [loss for loss in self.losses(total) if loss.fate == Fate.KEPT]
        stocks = (part for loss in losses for part in Mul.make_args(loss.stock))
        survives = any(
            mortality_in(loss.effect) is not None and not loss.is_subtracted for loss in losses
        )
        per_head = survives and not any(
            part.has(*self._states) and not part.is_Pow for part in stocks
        )
        return tuple(total.args) if per_head else ()

    def _is_effect(self, factor: Expr) -> bool:
        """Whether the factor is a survival or a take, and not a stock that has been fished."""
        plain = ungrouped(factor)
        if isinstance(plain, ClassMap):
            return False
        if not plain.has(*self._states):
            return True
        if operation(plain) == "min":  # a quota, or all that there is
            return vanishes(plain, [self._driver])
        mortality = mortality_in(plain)
        slope = None if mortality is None else coefficient(mortality, self._driver)
        return slope is not None and not slope.has(*self._states)

    def _in_product(self, factors: tuple[Expr, ...], effects: list[Expr]) -> list[Loss]:
        effect = _as_one_exponent(ungrouped(Mul(*effects)))
        tests = [f for f in factors if isinstance(f, TESTS) and f not in effects]
        rest = Mul(*(f for f in factors if f not in effects and f not in tests))
        scale, stock = rest.as_independent(*self._states, self._driver, as_Add=False)
        is_take = vanishes(effect, [self._driver]) or without(effect, self._driver) == 0
        loss = Loss(stock, scale, effect, is_take, test=Mul(*tests))
        earlier = self.losses(stock)
        for first in earlier:
            # In 3 * n * s / (1 + n * s), the two `n * s` are the same survivors.
            if first.fate == Fate.USED and first.stock in Mul.make_args(stock):
                later = _as_one_exponent(effect / first.effect)
                if not later.has(self._driver):
                    return [replace(first, scale=_ONE, test=loss.test), *earlier]
                if _is_survival(later, self._driver):
                    loss = replace(loss, stock=stock * first.effect, effect=later)
                    break
        return [replace(loss, earlier=tuple(earlier))]

    def _multiplied(self, node: Expr, factor: Expr) -> list[Loss]:
        found = self.losses(node)
        for test in (part for part in Mul.make_args(factor) if isinstance(part, TESTS)):
            found, factor = self._only_if(test, found), factor / test
        scale, stock = factor.as_independent(*self._states, as_Add=False)

        def times_factor(loss: Loss) -> Loss:
            if loss.is_take and not loss.exact and loss.fate == Fate.KEPT:  # as in n * (r - F)
                return replace(loss, stock=loss.stock * stock, weight=loss.weight * scale)
            weight = loss.weight if loss.exact else loss.weight * factor
            return replace(loss, weight=weight, fate=loss.fate if stock == 1 else Fate.USED)

        return [times_factor(loss) for loss in found]

    def _in_sum(self, term: Expr, total: Expr) -> list[Loss]:
        """A term's losses. The unfished terms beside it may show just what is fished."""
        unfished = [
            other.as_independent(*self._states, as_Add=False)
            for other in total.args
            if not other.has(self._driver) and other.has(*self._states)
        ]
        found = []
        for loss in self.losses(term):
            share = loss.weight * loss.scale
            beside = [other for other, stock in unfished if stock == loss.stock]
            if loss.exact or loss.fate == Fate.USED:
                pass
            elif loss.is_take:
                if beside or any(state in total.args for state in self._states):
                    # What multiplies n - catch comes after the fishing, even a minus sign.
                    turned = beside and all(other.could_extract_minus_sign() for other in beside)
                    loss = replace(loss, scale=-share if turned else share, weight=_ONE, exact=True)
            elif beside:
                survival = without(loss.effect, self._driver)
                if add_up_to([share * survival, *beside], survival):  # only a share is exposed
                    loss = replace(loss, scale=share, weight=_ONE, exact=True)
            found.append(loss)
        return found

    def _only_if(self, test: Expr, losses: list[Loss]) -> list[Loss]:
        """A test of the class that survivors enter says nothing of the class that they leave."""
        by_class = bool(self._signature.axes(test))
        return [
            loss if loss.shifted and by_class else replace(loss, test=loss.test * test)
            for loss in losses
        ]

    def _in_function(self, node: Expr) -> list[Loss]:
        if isinstance(node, group):
            return self.losses(node.args[0])
        if isinstance(node, where):
            test, chosen, other = node.args
            holds = where(test, 1, 0)
            found = self._only_if(holds, self.losses(chosen))
            return found + self._only_if(1 - holds, self.losses(other))
        within = [loss for part in node.args for loss in self.losses(part)]
        if isinstance(node, ClassMap):
            moves = node.kind in ("previous", "rename") or node.axis.endswith("'")  # or a matrix
            within = [replace(loss, shifted=True) for loss in within]
            return _meet(Fate.MOVED if moves else Fate.USED, within)
        floored = operation(node) == "max" and any(part.is_Number for part in node.args)
        if floored and within and all(loss.is_take and loss.fate == Fate.KEPT for loss in within):
            plain = ungrouped(node)  # a quota can take only what is there
            return [Loss(_ONE, _ONE, plain - without(plain, self._driver), True, exact=True)]
        return _meet(Fate.KEPT if floored else Fate.USED, within)


def _as_one_exponent(effect: Expr) -> Expr:
    """exp(-Z / 2) ** 2 as exp(-Z), so that equal survivals look alike."""
    if (mortality := mortality_in(effect)) is None:
        return effect
    whole = {sympy.Float(1): _ONE, sympy.Float(-1): -_ONE}
    return exp((-mortality).xreplace(whole))


def _is_survival(ratio: Expr, driver: Symbol) -> bool:
    """Whether a ratio of two survivals still falls with fishing."""
    if (mortality := mortality_in(ratio)) is None:
        return not sympy.denom(ratio).has(driver)
    return sign(mortality.diff(driver)) > 0


def _meet(fate: Fate, losses: list[Loss]) -> list[Loss]:
    return [replace(loss, fate=max(loss.fate, fate)) for loss in losses]


def _aged_together(node: Expr) -> Expr:
    """previous(n) * previous(s) as previous(n * s), and likewise with exp(-previous(Z))."""
    factors = [_aged_survival(factor) for factor in Mul.make_args(node)]
    aged = [part for part in factors if _is_aged(part)]
    if len(aged) < 2 or len({part.axis for part in aged}) > 1:
        return node
    together = ClassMap.of(Mul(*(part.args[0] for part in aged)), "previous", aged[0].axis)
    return Mul(together, *(part for part in factors if part not in aged))


def _aged_survival(factor: Expr) -> Expr:
    if not isinstance(factor, exp):
        return factor
    times, aged = factor.args[0].as_coeff_Mul()
    return ClassMap(exp(times * aged.args[0]), aged.args[1]) if _is_aged(aged) else factor


def _is_aged(part: Expr) -> bool:
    return isinstance(part, ClassMap) and part.kind == "previous"
