"""A claim is a statement about results, with the numbers and the test that decide it."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from notake.errors import InputError, listing, located
from notake.findings.query import Scope
from notake.findings.words import words_for
from notake.spec import Spec


@dataclass(frozen=True)
class Verdict:
    """The outcome of one claim, as a row of claims.csv."""

    claim: str
    verdict: str  # holds or differs
    numbers: str
    test: str
    source: str
    note: str
    origin: str  # published if the claim has a source, and else own


class Statement(Spec):
    """What a claim and a study's own answer share: words, and the numbers behind them."""

    says: str
    """The statement, in words."""
    select: dict[str, Any] = {}
    """Labels chosen wherever their dimension occurs."""
    numbers: dict[str, str] = {}
    """Named queries. Each may use those before it. A claim reports them with its verdict."""

    def queries(self) -> list[tuple[str, str]]:
        """Every query, with the key that holds it."""
        return [(f"numbers.{name}", query) for name, query in self.numbers.items()]

    def with_numbers(self, scope: Scope) -> Scope:
        """The scope with the labels selected, and the numbers computed in order."""
        named: dict[str, xr.DataArray] = {}
        with located(key="select"):
            scope = replace(scope.narrowed(None, self.select), named=named)
        for name, query in self.numbers.items():
            with located(key=f"numbers.{name}"):
                named[name] = scope.evaluate(query)
        return scope


class Claim(Statement):
    """A statement about the results, with a test that decides whether it holds."""

    source: str = ""
    """Who made it, and where. A claim without a source is the study's own, and is counted apart."""
    holds_if: str
    """A comparison. It must be true throughout; one with a missing number is false."""
    note: str = ""
    """What a reader needs in order to weigh the verdict."""

    def queries(self) -> list[tuple[str, str]]:
        return [*super().queries(), ("holds_if", self.holds_if)]

    def evaluate(self, scope: Scope) -> Verdict:
        """Compute the numbers, and then the test."""
        scope = self.with_numbers(scope)
        with located(key="holds_if"):
            test = scope.evaluate(self.holds_if)
            if test.dtype != bool or not test.size:
                raise InputError("should compare some numbers, as in `with > without`")
        numbers = "; ".join(f"{name} = {show(values)}" for name, values in scope.named.items())
        verdict = "holds" if test.all() else "differs"
        origin = "published" if self.source else "own"
        return Verdict(self.says, verdict, numbers, self.holds_if, self.source, self.note, origin)


def show(values: xr.DataArray) -> str:
    """The values as a line of text: up to eight one by one, or else their range."""

    def one(value: Any) -> str:
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    items = values.values.ravel().tolist()
    if values.ndim == 0:
        return one(items[0])
    if len(items) <= 8:
        coords = [values[dim] for dim in values.dims]
        labels = product(*([words_for(c, one(v)) for v in c.values.tolist()] for c in coords))
        return ", ".join(
            f"{one(item)} ({', '.join(label)})" for label, item in zip(labels, items, strict=True)
        )
    if values.dtype == bool:
        return f"true at {sum(items)} of {len(items)}"
    if values.dtype.kind not in "fi":
        return listing(map(one, items))
    known = [item for item in items if not np.isnan(item)]
    span = f"{one(min(known))} to {one(max(known))}" if known else "none"
    return f"{span} ({len(known)} of {len(items)} values)"
