"""What the per-recruit analyses share: checks, and solving all the points of a sweep as arrays.

One point is solved as a batch of one, so it gets the same answer to the last bit.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from notake.analyses.analysis import Analysis
from notake.errors import InputError
from notake.models.per_recruit.life_history import Flag
from notake.models.per_recruit.model import PerRecruitModel
from notake.models.per_recruit.stock import Stock
from notake.results import Array, Block, Placed, Result, Status, Variable
from notake.systems.problem import Problem

_FRACTION = "reserves.fraction"
_OUT_OF_RANGE = (
    "yield or egg production per recruit is beyond the range of floating-point numbers; check "
    "the units of the rates, ages and lengths"
)


@dataclass
class Answers:
    """The results of a batch of stocks. Every array has the shape (points,)."""

    variables: dict[str, Variable]  # each with a value for every point
    sound: np.ndarray  # false where the arithmetic broke down
    warnings: list[Flag] = field(default_factory=list)


class StockAnalysis(Analysis):
    """An analysis of a per-recruit model. Subclasses write only `answer`."""

    def answer(self, stock: Stock, problem: Problem) -> Answers:
        """Solve a batch of stocks whose values are all valid. `problem` gives the keys
        they share."""
        raise NotImplementedError

    def check(self, problem: Problem) -> list[str]:
        spec = problem.seascape_spec
        detailed = spec.model_dump(exclude_defaults=True, exclude={"type"})
        if spec.type not in ("well_mixed", "zones") or detailed:
            raise InputError(
                "a per-recruit model has sedentary adults and well-mixed larvae; remove "
                "`seascape`, or use the model dispersal_per_recruit",
                key="seascape",
            )
        if getattr(problem.reserves, "intervals", None) is not None:
            raise InputError("does not apply here; give `fraction`", key="reserves.intervals")
        stock = _stock(problem, {})
        for fault in stock.model.faults(stock.values):
            fault.raise_if_set()
        return [doubt.message for doubt in stock.model.doubts(stock.values) if np.any(doubt.where)]

    def solve(self, problem: Problem) -> Result:
        block = self._solve(problem, {})
        return Result(
            {name: replace(v, data=v.data.reshape(())) for name, v in block.variables.items()},
            status=Status(block.status[0]),
            reason=block.reasons[0],
            warnings=block.warnings[0].splitlines(),
        )

    def outline(self, problem: Problem) -> Result:
        answers = self.answer(_stock(problem, {}).take(np.empty(0, int)), problem)
        return Result({n: replace(v, data=np.array(np.nan)) for n, v in answers.variables.items()})

    def solve_many(self, problem: Problem, varied: Mapping[str, Array]) -> Iterator[Placed]:
        if all(key == _FRACTION or key.startswith("parameters.") for key in varied):
            block = self._solve(problem, varied)
            yield np.arange(len(block.status)), block

    def _solve(self, problem: Problem, varied: Mapping[str, Array]) -> Block:
        stock = _stock(problem, varied)
        count = len(stock.fraction)
        faults = (
            f._replace(message=f"{f.parameter} {f.message}")
            for f in stock.model.faults(stock.values)
        )
        reasons, warnings = _lines(faults, count), np.full(count, "", dtype=object)
        rows = np.flatnonzero(reasons == "")
        valid = stock.take(rows)
        with np.errstate(all="ignore"):
            answers = self.answer(valid, problem)
        reasons[rows[~answers.sound]] = _OUT_OF_RANGE
        warnings[rows] = _lines([*stock.model.doubts(valid.values), *answers.warnings], len(rows))
        variables = {}
        for name, variable in answers.variables.items():
            data = np.full(count, np.nan)
            data[rows] = np.where(answers.sound, variable.data, np.nan)
            variables[name] = replace(variable, data=data)
        status = np.where(reasons == "", Status.solved, Status.failed).astype(np.int8)
        return Block(variables, {}, status, reasons, warnings)


def _stock(problem: Problem, varied: Mapping[str, Array]) -> Stock:
    """The batch of stocks that differ from `problem` in the `varied` keys."""
    assert isinstance(problem.model, PerRecruitModel)
    count = max(map(len, varied.values()), default=1)

    def spread(key: str, value: float) -> Array:
        return np.full(count, varied.get(key, value), dtype=float)

    values = {
        name: spread(f"parameters.{name}", value) if isinstance(value, float) else value
        for name, value in problem.parameters.items()
    }
    return Stock(
        problem.model, values, spread(_FRACTION, problem.reserves.model_dump()["fraction"])
    )


def _lines(flags: Iterable[Flag], count: int) -> np.ndarray:
    """For each of `count` points, the messages of the flags that are set there, a line each."""
    texts = np.full(count, "", dtype=object)
    for flag in flags:
        rows = np.flatnonzero(np.broadcast_to(flag.where, count))
        texts[rows] = [f"{text}\n{flag.message}".lstrip() for text in texts[rows]]
    return texts


def local_rate(stock: Stock, problem: Problem) -> Array:
    """The fishing rate (or harvested share) outside reserves, once any displaced effort has moved
    there. Shape (points,)."""
    rate: Array = stock.values[stock.model.rate]
    if problem.reserves.displaced_effort == "vanishes":
        return rate
    open_share = np.where(stock.fraction < 1, 1 - stock.fraction, 1)
    # Effort is in proportion to a rate, but to -log(1 - h) for a harvested share.
    return -np.expm1(np.log1p(-rate) / open_share) if stock.model.rate == "h" else rate / open_share


def rate_units(stock: Stock) -> tuple[str, str]:
    """The units of the fishing rate, and of the criteria, which are derivatives with respect
    to it."""
    return ("1", "1") if stock.model.rate == "h" else ("1/yr", "yr")


def yield_units(stock: Stock) -> str:
    return f"{stock.model.catch_units}/yr"
