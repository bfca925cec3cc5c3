"""What is the least protection that keeps every species, and which species sets it?"""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from notake.analyses import _search
from notake.analyses._adapter import Measure, Species
from notake.analyses.searches._adapters import adapter_for
from notake.analyses.searches._chance import SearchUnderChance
from notake.analyses.searches._protection import Protection, least_protection
from notake.errors import InputError, located
from notake.results import Result, Status, Variable
from notake.solvers.crossings import Scan
from notake.spec import Count, Interval
from notake.systems.problem import Problem


class LeastProtection(SearchUnderChance):
    """The least protection at which every species grows when rare among the others; or with
    `risk`, at which the risk of falling below each level is at most `max_risk`."""

    needs = ("growth_when_rare",)

    type: Literal["least_protection"]
    vary: str = "reserves.fraction"
    """The parameter or dotted key that protection rises with."""
    between: Interval = (0, 1)
    """The lowest and the highest value to try."""
    of: str | Annotated[list[str], Field(min_length=1)] | None = None
    """The name or a state of each species to keep. By default, every species that is not supplied
    from outside. For dispersal_per_recruit, matrices of `seascape.species`."""
    without_interactions: dict[str, Any] | None = None
    """Values of parameters that switch interactions off. By default, each species is instead taken
    alone, with only the food that it cannot do without, held at its unfished density."""
    points: Annotated[Count, Field(ge=2, le=10_000)] = 9
    """How many evenly spaced values are tried before closing in."""

    def takes_chance(self) -> bool:
        return True

    def check(self, problem: Problem) -> list[str]:
        if self.risk and self.of:
            message = "does not apply with `risk`, whose levels name the species; remove it"
            raise InputError(message, key="analysis.of")
        warnings = self.check_ends(problem, self.vary, self.between)
        warnings += _search.later_phases(problem, self.vary)
        with located(key="analysis.without_interactions"):
            problem.model.checked(self.without_interactions or {})
        with located(key="analysis.of"):
            self._species(_search.inside(problem, self.vary, self.between))
        return warnings

    def seconds(self, problem: Problem) -> float:
        states = 1 if self.risk else len(set(adapter_for(problem.model).states(problem)))
        return states * (self.points + 10) * self.seconds_per_value(problem)

    def _species(self, problem: Problem) -> Species:
        if self.risk:
            rows, outputs = problem.system.rows, problem.system.model.file.outputs
            levels = [*self.risk.below, *self.risk.below_unfished]
            return {name: [] if name in outputs else rows.of(name) for name in levels}
        names = [self.of] if isinstance(self.of, str) else self.of or []
        return adapter_for(problem.model).species(problem, names)

    def solve(self, problem: Problem) -> Result:
        adapter = adapter_for(problem.model)
        # At an end of the range, a rate of zero may hide a link between states.
        middle = _search.inside(problem, self.vary, self.between)
        species, result = self._species(middle), self.outline(problem)
        present = [state for own in species.values() for state in own]
        estimated = self.is_estimated(problem)
        if self.risk:
            growths = {name: measure for name, measure in self.safety().items() if name}
        else:
            growth = self.stochastic_growth if estimated else adapter.growth
            growths = {name: growth(own, present) for name, own in species.items()}
        together = alone = self._least(problem, growths, result.warnings)
        if self.without_interactions is not None:
            apart = {f"parameters.{name}": v for name, v in self.without_interactions.items()}
            alone = self._least(problem.changed(apart), growths, result.warnings)
        elif estimated:
            # Food cannot be held at its unfished density while it feels chance.
            if problem.system.shape[0] > len(present) or len(species) > 1:
                alone = Protection(np.full(len(species), np.nan))
        elif adapter.species_interact:
            growths = {name: adapter.growth_alone(middle, own) for name, own in species.items()}
            alone = self._least(problem, growths, [])

        result.status, result.reason = together.status, together.reason
        result.warnings += together.warnings
        if together.status == Status.solved:
            result.warnings += adapter.warnings(problem.changed({self.vary: together.threshold}))
            if alone.reason:
                result.warnings.append(f"with interactions ignored, {alone.reason}")
        result.variables = self._compared(problem, species, together, alone)
        return result

    def outline(self, problem: Problem) -> Result:
        unknown = Protection(np.empty(0))
        states = adapter_for(problem.model).states(problem)
        coords = {"state": Variable.of(["state"], list(dict.fromkeys(states)), "state")}
        return Result(self._compared(problem, {}, unknown, unknown), coords)

    def _compared(
        self, problem: Problem, species: Species, together: Protection, alone: Protection
    ) -> dict[str, Variable]:
        ratio = together.threshold / (alone.threshold or np.nan)
        return {
            **self._variables(problem, species, together, "", ""),
            **self._variables(problem, species, alone, "_alone", ", interactions ignored"),
            "ratio": Variable.of((), ratio, "ratio to the answer without interactions", "1"),
        }

    def _least(
        self, problem: Problem, growths: dict[str, Measure], warnings: list[str]
    ) -> Protection:
        def scan(growth: Measure) -> Scan:
            where = problem, self.vary, self.between, self.points
            estimated = self.is_estimated(problem)
            return _search.scan(*where, lambda at: growth(at, warnings), estimated=estimated)

        scans = {name: scan(growth) for name, growth in growths.items()}
        return least_protection(scans, self.vary, of_risk=bool(self.risk))

    def _variables(
        self, problem: Problem, species: Species, found: Protection, suffix: str, words: str
    ) -> dict[str, Variable]:
        name, units = problem.describe(self.vary)
        labels = adapter_for(problem.model).states(problem)  # a state's classes share one
        by_label = dict.fromkeys(labels, np.nan)
        for states, need in zip(species.values(), found.needs, strict=True):
            by_label |= {labels[state]: need for state in states}
        needs = list(by_label.values())
        variables = {
            "threshold": Variable.of((), found.threshold, f"least {name}{words}", units),
            "limiting_species": Variable.of((), found.limiting, f"limiting species{words}"),
            "species_threshold": Variable.of(["state"], needs, f"{name} needed{words}", units),
        }
        if self.is_estimated(problem) and not suffix:
            error = _search.threshold_error(problem, self.vary, found.scan, found.threshold)
            variables["threshold_se"] = error
        return {key + suffix: variable for key, variable in variables.items()}
