"""The questions that a search puts to a model, whichever way that model is solved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from notake.analyses.analysis import Analysis
from notake.errors import InputError, UnsolvedError, listing, suggest
from notake.results import Result, Status, Variable
from notake.systems.problem import Problem

# A number that depends on the problem. It may add to the list of warnings.
Measure = Callable[[Problem, list[str]], float]
# For each species' name, the positions of its states.
Species = dict[str, list[int]]
# For some dimensions of a result, the label to take.
Selection = Mapping[str, str]

STOCK = "stock"  # the name of the one species of a model that has no named states
_ROUNDING = 1e-13  # a result this near its level, relative to the level, counts as equal to it


@dataclass(frozen=True)
class Quantity:
    """Something whose change of sign is a threshold."""

    name: str
    measure: Measure
    may_jump: bool  # whether a jump over zero counts
    estimated: bool = False  # whether it is a Monte Carlo estimate, of the type `Estimated`


@dataclass(frozen=True)
class Catch:
    """What one fishing rate sustains."""

    total: float  # the yield that MSY maximizes
    stock: float  # the abundance of what is caught; 0 once it has collapsed
    details: Result  # reported if this rate is the best. Its `yield` gives the units


class ModelAdapter:
    """Growth when rare, results at the steady state and sustained catch, for one kind of model.

    The defaults suit a model of one species, which needs only `analyses` and `persistence`.
    """

    species_interact = False

    def analyses(self, problem: Problem) -> list[Analysis]:
        """The model's steady state, and any other analyses whose results a threshold may follow."""
        raise NotImplementedError

    def check(self, problem: Problem) -> list[str]:
        """Raise InputError if the model cannot be solved here; return warnings."""
        return self.analyses(problem)[0].check(problem)

    def seconds(self, problem: Problem) -> float:
        """Roughly how long one steady state takes."""
        return self.analyses(problem)[0].seconds(problem)

    def warnings(self, problem: Problem) -> list[str]:
        """Doubts about an answer found at this problem, such as a grid that is too coarse."""
        return self.check(problem)

    def states(self, problem: Problem) -> list[str]:
        """A name for each row of the model.

        `Species` refers to rows by their place in this list.
        """
        return [STOCK]

    def species(self, problem: Problem, names: Sequence[str]) -> Species:
        """The species of each named state. With no names, every species that can be lost."""
        states = self.states(problem)
        for name in names:
            if name not in states:
                remedy = suggest(name, states)
                raise InputError(
                    f"unknown species '{name}' of model {problem.model.name}; {remedy}"
                )
        return {name: [states.index(name)] for name in names or states}

    def invader(self, problem: Problem, names: Sequence[str]) -> tuple[str, list[int]]:
        """The name and the states of what is rare in an invasion."""
        species = self.species(problem, names)
        if len(species) > 1:
            raise InputError(f"should name the one species that invades; {suggest('', species)}")
        return next(iter(species.items()))

    def persistence(self, problem: Problem, state: int) -> float:
        """The factor by which a rare population multiplies in a generation."""
        raise NotImplementedError

    def growth(self, invader: list[int], present: Sequence[int] = ()) -> Measure:
        """A function of the problem that is positive if `invader` can grow when rare.

        The other species have settled without it. `present` lists states to count among them even
        if they start at zero.
        """

        def surplus(problem: Problem, warnings: list[str]) -> float:
            return _above(self.persistence(problem, invader[0]), 1, 0)

        return surplus

    def growth_alone(self, problem: Problem, invader: list[int]) -> Measure:
        """As `growth`, without the other species. Needed only if `species_interact`."""
        raise NotImplementedError

    def result(self, problem: Problem, name: str, select: Selection, level: float) -> Quantity:
        """How far one number among the results of `analyses` is above `level`."""
        known: list[str] = []
        for analysis in self.analyses(problem):
            outline = analysis.outline(problem)
            if name in outline.variables:
                pick(outline, name, select)
                return Quantity(
                    excess(name, level), self._measure(analysis, name, select, level), True
                )
            known += outline.variables
        remedy = suggest(name, dict.fromkeys(known))
        raise InputError(f"unknown result '{name}' of model {problem.model.name}; {remedy}")

    def _measure(self, analysis: Analysis, name: str, select: Selection, level: float) -> Measure:
        def measure(problem: Problem, warnings: list[str]) -> float:
            result = solved(analysis, problem)
            warnings += self.caveats(result)
            value = pick(result, name, select)
            if np.isnan(value):
                raise UnsolvedError(f"{name} has no value")
            # An infinite rate, which no finite one reaches, is still above every level.
            return float(np.clip(_above(value, level, self.noise(result, name)), -1e100, 1e100))

        return measure

    def noise(self, result: Result, name: str) -> float:
        """The solver's error in a result, so that an exact zero does not seem to change sign."""
        return 0.0

    def caveats(self, result: Result) -> list[str]:
        """Warnings about a whole search, given one result on its way."""
        return []

    def fishing_rates(self, problem: Problem) -> list[str]:
        """The parameters that `msy` varies if the study names none."""
        raise NotImplementedError

    def unknown_catch(self, problem: Problem, caught: Sequence[str]) -> Result:
        """The `details` of a Catch, without solving. InputError if `caught` cannot be counted."""
        raise NotImplementedError

    def catch_curve(self, unfished: Problem, caught: Sequence[str]) -> Callable[[Problem], Catch]:
        """The sustained catch of problems that differ from `unfished` only in fishing rates.

        `caught` names the states whose yields are added; if it is empty, they all are.
        """
        raise NotImplementedError


def solved(analysis: Analysis, problem: Problem) -> Result:
    """The analysis's result, or UnsolvedError if it failed."""
    result = analysis.solve(problem)
    if result.status == Status.failed:
        raise UnsolvedError(result.reason)
    return result


def excess(name: str, level: float) -> str:
    """What messages call a result less its level."""
    return f"{name} {'-' if level > 0 else '+'} {abs(level):g}" if level else name


def _above(value: float, level: float, noise: float) -> float:
    return 0.0 if abs(value - level) <= noise + _ROUNDING * abs(level) else value - level


def pick(result: Result, name: str, select: Selection) -> float:
    """One number of a result. A dimension of length 1 needs no label in `select`."""
    variable = result.variables[name]
    for dim in select:
        if dim not in variable.dims:
            raise InputError(f"{name} has no dimension '{dim}'; {suggest(dim, variable.dims)}")
    sizes = dict(zip(variable.dims, variable.data.shape, strict=True))
    if left := [dim for dim, size in sizes.items() if size > 1 and dim not in select]:
        example = ", ".join(f"{dim}: {result.coords[dim].data[0]}" for dim in left)
        raise InputError(
            f"{name} has a value for each {' and '.join(left)}; choose one, as in "
            f"analysis.select: {{{example}}}"
        )
    at = [_position(result.coords[d], d, select[d]) if d in select else 0 for d in variable.dims]
    return float(variable.data[tuple(at)])


def _position(coord: Variable, dim: str, label: str) -> int:
    """Of a label, or of the cell nearest to a distance."""
    labels = [str(item) for item in coord.data.tolist()]
    if label in labels:
        return labels.index(label)
    if coord.data.dtype.kind != "f" or dim == "site":
        raise InputError(f"there is no {dim} '{label}'; {suggest(label, labels)}")
    try:
        distances = np.abs(coord.data - float(label))
    except ValueError:
        distances = np.full(1, np.inf)
    if not distances.min() <= np.abs(np.diff(coord.data)).max(initial=0):
        ends = listing(f"{end:g}" for end in (coord.data.min(), coord.data.max()))
        raise InputError(f"{dim} '{label}' is outside the seascape; give a number within [{ends}]")
    return int(distances.argmin())
