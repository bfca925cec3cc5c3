"""What a yearly step loses to fishing: each fish once, however often the step mentions it.

The survivors of one stock may appear several times, as they age, spawn part of the way through the
year, or feed another state. Those that the step carries into the next year show what was removed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import sympy
from sympy import Expr, Mul, Symbol

from notake.models.catch.grouping import group, ungrouped
from notake.models.catch.losses import Fate, Loss, LossFinder, add_up_to
from notake.models.catch.per_unit import Removal, UnreadableError, coefficient, mortality_in
from notake.models.signature import Signature
from notake.models.signs import sign
from notake.models.symbolic import (
    ClassMap,
    exp,
    fishing_symbol,
    parts_in,
    stand_ins,
    state_symbol,
    where,
)

_ONE, _FISHED = sympy.S.One, Symbol("fished")


class YearlyCatch:
    """Reads the catch of the state `name` by `driver` from the grouped `steps` of all states."""

    def __init__(
        self, name: str, driver: Symbol, steps: Mapping[str, Expr], signature: Signature
    ) -> None:
        self._name, self._driver, self._steps, self._signature = name, driver, steps, signature
        self._n, self._states = state_symbol(name), [state_symbol(state) for state in steps]
        finder = LossFinder(driver, self._states, signature)
        self._losses = {state: finder.losses(step) for state, step in steps.items()}
        self._step = steps[name]

    def _holds(self, stock: Expr, state: Expr | None = None) -> bool:
        """Whether the state's own fish are in the stock, and not merely their total or spawn."""
        hide, _ = stand_ins([stock], ClassMap)
        totals = {p: s for p, s in hide.items() if p.kind == "sum" and not p.axis.endswith("'")}
        return bool(stock.xreplace(totals).has(self._n if state is None else state))

    def _is_plain(self, stock: Expr) -> bool:
        """Whether the stock is the state itself, or a fixed share of it."""
        parts = ungrouped(stock).as_independent(*self._states, self._driver, as_Add=False)
        return bool(parts[1] == self._n)

    def _carries_unfished(self, node: Expr) -> bool:
        """Whether some share of the state passes straight through the expression."""
        if node.is_Mul:
            rest = node.as_independent(*self._states, self._driver, as_Add=False)[1]
            return not rest.is_Mul and self._carries_unfished(rest)
        if node.is_Add or isinstance(node, group | where):
            return any(map(self._carries_unfished, node.args[isinstance(node, where) :]))
        if isinstance(node, ClassMap) and node.kind == "previous":
            return self._carries_unfished(node.args[0])
        return bool(node == self._n)

    @cached_property
    def _elsewhere(self) -> dict[str, list[Loss]]:
        """For each other state, the losses of this one's fish that its step mentions."""
        return {
            state: [
                replace(loss, fate=max(loss.fate, Fate.MOVED))
                for loss in map(self._as_used, losses)
                if self._holds(loss.stock) and (loss.exact or not loss.is_take)
            ]
            for state, losses in self._losses.items()
            if state != self._name
        }

    def _as_used(self, loss: Loss) -> Loss:
        """In p * n * s, the survivors n * s feed a predator."""
        factors = Mul.make_args(loss.stock)
        plain = [factor for factor in factors if self._is_plain(factor)]
        if loss.is_take or not plain or len(factors) == 1:
            return loss
        return replace(loss, stock=plain[0], fate=Fate.USED)

    def reads_unfished(self, state: str) -> bool:
        """Whether another state's step applies this fishing to these fish by itself."""
        return any(self._holds(loss.stock) for loss in self._losses[state])

    def is_written(self) -> bool:
        """Whether the steps themselves remove the catch. It may be from survivors that all pass to
        another state, as juveniles do; but harm to another state removes nothing."""
        if self._step.has(self._driver):
            return True
        readers = {state: losses for state, losses in self._elsewhere.items() if losses}
        passed = [loss for loss in chain(*readers.values()) if loss.fate == Fate.MOVED]
        if self._carries_unfished(self._step):
            if any(loss.effect != exp(-self._driver) for loss in passed):
                raise UnreadableError("only some of its survivors have been fished")
            return False
        if not passed and any(map(self._carries_unfished, self._steps.values())):
            return False
        if self._step.has(self._n):
            return bool(passed) and bool(self._sources() & readers.keys())
        return bool(readers)

    def _sources(self) -> set[str]:
        """The states on which this one depends, directly or not."""
        found, waiting = set[str](), [self._name]
        while waiting:
            step = self._steps[waiting.pop()]
            new = {state for state in self._steps if step.has(state_symbol(state))} - found
            found |= new
            waiting += new
        return found

    def removals(self) -> list[Removal] | None:
        """What is removed, in turn; or None if the fishing has no form that is known here.

        Raises UnreadableError if the step contradicts itself, or can be read in several ways.
        """
        every = self._losses[self._name]
        losses, elsewhere = self._unclaimed(every), list(chain(*self._elsewhere.values()))
        if self._driver == _FISHED and not any(self._holds(loss.stock) for loss in losses):
            elsewhere = []  # `fished` in another state's step is that state's fishing
        found = self._removed(losses, elsewhere, self._step)
        over = {*self._signature.axes(self._n)}
        if not all({*self._signature.axes(each.pool * each.effect)} <= over for each in found):
            raise UnreadableError("what its step fishes has other classes than it has")
        moved = parts_in([each.effect for each in found], ClassMap)
        if self._driver != _FISHED and any(part.has(self._driver) for part in moved):
            raise UnreadableError("one class meets the fishing of another")
        return found if found or len(losses) < len(every) else None

    def _unclaimed(self, losses: Sequence[Loss]) -> list[Loss]:
        """`fished` serves every state, so the step may mention the survivors of others."""
        if self._driver != _FISHED:
            return list(losses)
        claims = [
            (state_symbol(state), loss)
            for state, found in self._losses.items()
            for loss in chain(found, *(each.earlier for each in found))
            if state != self._name and self._holds(loss.stock, state_symbol(state))
        ]

        def is_claimed(loss: Loss, owner: Expr, claim: Loss) -> bool:
            factors = {*Mul.make_args(loss.stock)}
            same = {*Mul.make_args(claim.stock)} <= factors and not self._holds(claim.stock)
            return claim.effect == loss.effect and (same or owner in factors)

        return [loss for loss in losses if not any(is_claimed(loss, *claim) for claim in claims)]

    def _removed(self, losses: list[Loss], elsewhere: list[Loss], step: Expr) -> list[Removal]:
        survivals = [loss for loss in losses if not loss.is_take]
        takes = [loss for loss in losses if loss.is_take and self._is_catch(loss)]
        survivals = self._without_deaths(survivals, beside_takes=bool(takes))
        if not losses:
            takes = [loss for loss in elsewhere if loss.is_take]
        elsewhere = [loss for loss in elsewhere if not loss.is_take]
        chosen = self._lagged(survivals, elsewhere) or self._survivors(survivals, elsewhere, step)
        distinct = {(t.stock, t.scale * t.weight, t.effect, t.test): t for t in takes}
        chosen += [replace(t, scale=t.scale * t.weight) for t in distinct.values()]
        found = []
        for loss in chosen:
            found += self._removed(self._unclaimed(loss.earlier), [], loss.stock)
            found.append(Removal(ungrouped(loss.test * self._pool(loss)), loss.effect))
        return list(dict.fromkeys(found))

    def _without_deaths(self, losses: list[Loss], *, beside_takes: bool) -> list[Loss]:
        """A term that is subtracted even without fishing is all deaths, or the natural ones."""
        found = []
        for loss in losses:
            if not (loss.is_subtracted and self._is_plain(loss.stock) and loss.fate != Fate.USED):
                found.append(loss)
            elif mortality_in(1 - loss.effect) is not None and loss.weight * loss.scale == -1:
                found.append(replace(loss, scale=_ONE, weight=_ONE, effect=1 - loss.effect))
            elif not beside_takes:
                raise UnreadableError("its step subtracts other deaths together with the catch")
        return found

    def _pool(self, loss: Loss) -> Expr:
        """Where both fleets and `fished` multiply a stock, the fleets come second."""
        later = [fishing_symbol(self._name)] if self._driver == _FISHED else []
        return loss.stock * loss.scale.as_independent(*later, self._driver, as_Add=False)[0]

    def _is_catch(self, take: Loss) -> bool:
        """A gain counts against the catch only if it is of these fish, as live discards are."""
        if take.fate == Fate.USED and not take.exact:
            return False
        return self._holds(take.stock) or take.is_subtracted or take.effect.is_Add

    def _lagged(self, survivals: list[Loss], elsewhere: list[Loss]) -> list[Loss]:
        """In a delay-difference model, growth is this year's stock less a share of last year's.
        Neither term is a count of fish, and what is fished is the state itself."""
        mine = [loss for loss in survivals if self._holds(loss.stock)]
        every = chain(survivals, *(loss.earlier for loss in survivals))
        subtracted = any(
            loss.fate == Fate.KEPT and not self._holds(loss.stock) and loss.is_subtracted
            for loss in every
        )
        lags = [
            state_symbol(state)
            for state, found in self._elsewhere.items()
            if any(loss.fate == Fate.MOVED for loss in found)
        ]
        slopes = (coefficient(ungrouped(loss.stock), lag) for loss in mine for lag in lags)
        if not (mine and (subtracted or any(slope and sign(slope) < 0 for slope in slopes))):
            return []
        return [Loss(self._n, _ONE, mine[0].effect, False)]

    def _survivors(self, losses: list[Loss], elsewhere: list[Loss], step: Expr) -> list[Loss]:
        """One loss for each separate stock, with a `scale` only if that is part of the stock."""
        carried = [loss for loss in losses if loss.fate != Fate.USED]
        used = [self._as_used(loss) for loss in losses if loss.fate == Fate.USED]
        used = [loss for loss in used if self._holds(loss.stock)]
        readers = [*used, *elsewhere]
        if not any(self._holds(loss.stock) for loss in carried):
            if self._carries_unfished(step):
                if step == self._step and used:
                    raise UnreadableError("only some of its survivors have been fished")
                return self._merged(carried, [])
            passed = [loss for loss in elsewhere if loss.fate == Fate.MOVED]
            last = self._merged(passed or used or elsewhere, [])
            if len(last) > 1 and not passed and not all(loss.test != 1 for loss in last):
                raise UnreadableError("its step fishes it more than once")
            return self._merged(carried, []) + last
        for loss in elsewhere:  # such as the share of a stage that matures
            shares = [coefficient(ungrouped(c.scale * c.stock), self._n) or 0 for c in carried]
            if loss.fate == Fate.MOVED and self._is_plain(loss.stock):
                share = ungrouped(loss.scale * loss.stock) / self._n
                if not any(self._is_plain(c.stock) for c in carried) and add_up_to(
                    [*shares, share]
                ):
                    carried.append(replace(loss, exact=True))
        return self._merged(carried, readers)

    def _merged(self, losses: list[Loss], readers: list[Loss]) -> list[Loss]:
        by_stock: dict[Expr, list[Loss]] = {}
        for loss in losses:
            by_stock.setdefault(self._kind(loss), []).append(loss)
        found = []
        for kind, alike in by_stock.items():
            if len({loss.effect for loss in alike}) > 1:
                if add_up_to([loss.scale * loss.stock * loss.test for loss in alike], kind):
                    found += alike  # each is a different share of the stock
                    continue
                alike = self._longest_fished(alike)
            same = [r for r in readers if self._kind(r) == kind and r.effect == alike[0].effect]
            found.append(_as_one(alike, same, kind))
        return found

    def _kind(self, loss: Loss) -> Expr:
        """The same for all mentions of the same fish."""
        if self._is_plain(loss.stock):
            return self._n
        return loss.stock if self._holds(loss.stock) else loss.stock * loss.scale * loss.effect

    def _longest_fished(self, losses: list[Loss]) -> list[Loss]:
        """Fish that spawn after a part of the year go on to meet the rest of its fishing."""
        exposures = {}
        for loss in losses:
            mortality = mortality_in(loss.effect)
            slope = coefficient(-loss.effect if mortality is None else mortality, self._driver)
            if slope is None:
                raise UnreadableError("its step fishes it in more than one way")
            exposures[loss.effect] = slope
        for effect, longest in exposures.items():
            parts = [other / longest for key, other in exposures.items() if key != effect]
            if all(part < 1 if part.is_Number else sympy.denom(part) == 1 for part in parts):
                return [loss for loss in losses if loss.effect == effect]
        raise UnreadableError("its step fishes it in more than one way")


def _as_one(mentions: list[Loss], readers: list[Loss], kind: Expr) -> Loss:
    """Factors in which the mentions of a stock differ come after the fishing. So do those of a
    stock that is never kept as it is, such as a fecundity."""
    first, every = mentions[0], [*mentions, *readers]
    tests = {loss.test for loss in mentions}
    test = _ONE if _ONE in tests else 1 - Mul(*(1 - each for each in tests))
    for loss in mentions:
        if loss.exact:
            return loss
    agreed = len({(loss.stock, loss.scale) for loss in every}) == 1
    if agreed and any(loss.fate == Fate.KEPT for loss in mentions):
        return replace(first, test=test)
    stock = first.stock if len({loss.stock for loss in every}) == 1 else kind
    also_fished = [part for part in Mul.make_args(first.scale) if part.has(_FISHED)]
    return replace(first, stock=stock, scale=Mul(*also_fished), test=test)
