"""Designs with a model: the best plan, and the plans that trade it against yield or compactness."""

import numpy as np

from notake.analyses.reserve_design.planning.aims import BOUNDARY, COST, Aims, tied_with
from notake.analyses.reserve_design.planning.cheapest import CheapestPlans
from notake.analyses.reserve_design.planning.designs import Designs, Solved
from notake.analyses.reserve_design.planning.explorer import Explorer
from notake.analyses.reserve_design.planning.trade_off import knee, rounded, spread_along
from notake.errors import UnsolvedError
from notake.results import Array, Indices
from notake.solvers.subsets.budget import Subsets
from notake.solvers.subsets.ledger import Score, scored, undominated

_FINALISTS = 4  # leading plans that are solved again in full
_FINALISTS_IF_SLOW = 2
_SLOW_SECONDS = 0.1
_SECOND_CHANCES = 8  # rounds of finalists, if none keeps its levels when solved in full
# Subsets are listed, to be sifted by the constraints, up to this many items in all.
_LISTED_ITEMS = 5_000_000


class Designer:
    """Searches for the best plan by a model's results, trying about `work` plans.

    The search may compare rough solutions, so every plan that is reported is solved again in full.
    """

    def __init__(self, aims: Aims, static: CheapestPlans, work: int) -> None:
        self.aims, self.static, self.work = aims, static, work
        self.scorer, self.choice = aims.scorer, aims.choice
        constraints, size = self.choice.constraints, len(self.choice.costs)
        sifted = aims.for_cost or not constraints.budget_only
        listed = constraints.every_subset(max(work, sifted * _LISTED_ITEMS // max(size, 1)))
        self._every = None if listed is None else listed[constraints.fits(listed)]
        self.exhaustive = self._every is not None and len(self._every) <= work
        self.explorer = Explorer(aims, static, work, "close" if self.exhaustive else "rough")
        self.ledger, self.bound = self.explorer.ledger, np.nan
        self._solved: dict[bytes, Array] = {}

    def run(self, curve_points: int, compactness_points: int, good_within: float) -> Designs:
        """The best plan, and up to so many plans along the trade-off and compactness curves."""
        aims, choice = self.aims, self.choice
        curve_points *= not aims.for_cost
        proven = self._explore(curve_points > 0)
        # Cost is traded against the boundary, so its weight has no place on that curve.
        raw: Score = (lambda rows: -rows[..., COST]) if aims.for_cost else aims.objective
        if compactness_points and not self.exhaustive:
            self.explorer.trace_compactness(raw, compactness_points)
        rows = self.ledger.measures()
        values = aims.of(self.scorer.objective)(rows)
        if np.isnan(values).all():
            raise UnsolvedError(f"no plan could be solved: {self.scorer.failure()}")
        unsolved = int(np.isnan(values).sum())
        picked = [self._finalists(rows), self._curve(rows, curve_points)]
        picked.append(self._compactness(raw, rows, compactness_points))
        subsets = self.ledger.subsets(np.unique(np.concatenate(picked)))
        measures = self._exactly(subsets)
        exact, closed = aims.rows(subsets, measures), choice.closed(subsets)
        best = aims.leaders(aims.keeping(aims.objective), exact, 1)
        curve = self._curve(exact, curve_points)
        compact = self._compactness(raw, exact, compactness_points)
        good = choice.closed(self.ledger.subsets(self._good(rows, good_within)))
        proven = proven and not unsolved
        return Designs(
            Solved(closed[best], self.scorer.measure(closed[best], "exact", persistence=True)),
            good.mean(axis=0),
            len(good),
            len(self.ledger),
            proven,
            self._verdict(proven),
            Solved(closed[compact], measures[compact]),
            None if aims.for_cost else Solved(closed[curve], measures[curve]),
            knee(*(aims.of(measure)(exact[curve]) for measure in self.scorer.trade_off)),
            bound=float(-aims.objective(exact[best[0]]))
            if proven and aims.for_cost
            else self.bound,
            unsolved=unsolved,
        )

    def _explore(self, with_curve: bool) -> bool:
        """Fills the ledger. True if no plan that it lacks can be better than its best."""
        if self.exhaustive and self._every is not None and len(self._every):
            self.bound = float(self.static.value(self._every, self.choice.region.weight).min())
            self.ledger.measure(self._every)
            return True
        choice, aims = self.choice, self.aims
        first = np.zeros(len(choice.costs), dtype=bool)
        if aims.for_cost or not choice.constraints.fits(first):
            costs = choice.costs if aims.for_cost else choice.constraints.costs
            start = self.static.start(costs, choice.region.weight, bounded=aims.for_cost)
            assert start.subset is not None
            first, self.bound = start.subset, max(start.bound, choice.fixed_cost)
        self.explorer.search(first, with_curve)
        if not aims.for_cost or self.scorer.evaluators[0].has_rough:
            return False
        least = -scored(aims.keeping(aims.objective), self.ledger.measures()).max()
        if self._every is None:
            return bool(least <= self.bound * (1 + 1e-9))
        cheaper = self._every[self.static.value(self._every, choice.region.weight) < least]
        if 0 < len(cheaper) <= self.work:
            self.ledger.measure(cheaper)
        return len(cheaper) <= self.work

    def _exactly(self, subsets: Subsets) -> Array:
        for subset in subsets:
            if subset.tobytes() not in self._solved:
                closed, persistence = (
                    self.choice.closed(subset[None]),
                    self.scorer.needs_persistence,
                )
                (found,) = self.scorer.measure(closed, "exact", persistence=persistence)
                self._solved[subset.tobytes()] = found
        return np.array([self._solved[subset.tobytes()] for subset in subsets])

    def _finalists(self, rows: Array) -> Indices:
        """The leading rows, of which at least one keeps the levels when it is solved in full."""
        aims, margins = self.aims, np.zeros(rows.shape[1])
        count = _FINALISTS_IF_SLOW if self.scorer.seconds > _SLOW_SECONDS else _FINALISTS
        failed = np.zeros(len(rows), dtype=bool)
        for chance in range(_SECOND_CHANCES):
            hopeful = np.where(failed[:, None], np.nan, rows)
            if not (
                leading := aims.leaders(aims.keeping(aims.objective, margins), hopeful, count)
            ).size:
                break
            subsets = self.ledger.subsets(leading)
            exact = aims.rows(subsets, self._exactly(subsets))
            solved = np.isfinite(aims.of(self.scorer.objective)(exact))
            if (passed := solved & np.isfinite(aims.keeping(aims.objective)(exact))).any():
                return np.asarray(leading[passed])
            # The rough values flattered these plans, so the next must clear the levels by as much.
            flattery = np.nan_to_num(rows[leading] - exact).min(axis=0) * 1.5**chance
            failed[leading], margins = True, np.maximum(margins, flattery)
        if not np.isfinite(aims.floors).any():
            raise UnsolvedError(f"the best plan could not be solved: {self.scorer.failure()}")
        short = aims.aim(aims.objective).shortfall(rows)
        nearest = self.ledger.subsets(np.array([np.nan_to_num(short, nan=np.inf).argmin()]))
        unmet = aims.unmet(aims.rows(nearest, self._exactly(nearest))[0])
        raise UnsolvedError(
            f"no plan {'' if self.exhaustive else 'that was tried '}keeps the levels: the nearest "
            f"has {unmet or self.scorer.failure()}; lower them in `keep`, or ease the other limits"
        )

    def _curve(self, rows: Array, count: int) -> Indices:
        """Up to `count` undominated plans, in rising order of conservation."""
        kept, caught = (self.aims.keeping(self.aims.of(m))(rows) for m in self.scorer.trade_off)
        front = undominated(np.minimum(kept, tied_with(np.nanmax(kept, initial=-1e300))), caught)
        return np.asarray(front[spread_along(kept[front], caught[front], count)])

    def _compactness(self, score: Score, rows: Array, count: int) -> Indices:
        """Up to `count` undominated plans, in rising order of boundary length."""
        values, lengths = self.aims.keeping(score)(rows), rows[:, BOUNDARY]
        shortness = -rounded(lengths)
        level = np.minimum(values, tied_with(np.nanmax(values, initial=-1e300)))
        front = undominated(level, shortness)
        return np.asarray(front[spread_along(values[front], shortness[front], count)])

    def _good(self, rows: Array, within: float) -> Indices:
        """The plans near the best: by its cost, or by what it gains over the worst plan tried."""
        values = scored(self.aims.keeping(self.aims.objective), rows)
        best, worst = values.max(), values[np.isfinite(values)].min()
        reach = abs(best) if self.aims.for_cost else best - worst
        return np.flatnonzero(values >= tied_with(best) - within * reach)

    def _verdict(self, proven: bool) -> str:
        tried = f"{len(self.ledger):,} plans"
        if not proven:
            verdict = f"Not proven optimal: the best of {tried} that a heuristic search tried."
        elif self.exhaustive:
            limits = "budget" if self.explorer.plain else "constraints"
            verdict = f"Optimal: all {tried} within the {limits} were tried."
        else:
            verdict = "Optimal: no cheaper plan both meets the constraints and keeps the levels."
        return verdict + self.static.caveat()
