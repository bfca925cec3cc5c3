"""The attractor reached from a given state.

Time stepping decides where the system goes. Newton only finishes the approach, once the system
is near enough to an equilibrium to behave linearly, and that equilibrium must then prove stable.
"""

from contextlib import suppress

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.borderline import borderline_equilibrium, dwindling
from notake.solvers.cycles import Cycle, find_cycle, require_unclipped
from notake.solvers.dynamics import Dynamics
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.equilibrium import Equilibrium, still_changing, stuck
from notake.solvers.forced import find_forced_attractor
from notake.solvers.invariants import find_level_set
from notake.solvers.jacobian import Jacobian
from notake.solvers.level_set import LevelSet
from notake.solvers.linear_decline import further_down
from notake.solvers.near_zero import (
    dying_out,
    is_linear_when_rare,
    limit_jacobian,
    repelled_by_zero,
)
from notake.solvers.newton import NEARLY_LINEAR, Root, distance, newton
from notake.solvers.return_map import LEAST_PERIODS, ReturnMap
from notake.solvers.scales import class_floors
from notake.solvers.stability import NEUTRAL, is_resolved, pace, stability_of
from notake.solvers.stepping import Integration

__all__ = ["Equilibrium", "find_attractor"]

_RTOL = 1e-6  # of time steps, which need only find the basin; Newton's method does the rest
# A falling state is followed to this share of its peak; to the second, once one has come back.
_DEPTH, _FULL_DEPTH = 1e-30, 1e-270
_MOST_REVIVALS = 4  # of a state that has underflowed and could grow
_PLAINLY = 1e-5  # of the fastest rate: well beyond the error of any eigenvalue
_ATTEMPTS_WITHOUT_TOTALS = 3  # at an equilibrium, before conserved totals are looked for
_SPANS_IF_SLOW = 30  # first spans, after which a population may be suspected to be at a threshold
_SHARES_OF_PEAK = np.array([[1.0], [1e-6]])
# The distance from an equilibrium, relative to each state's peak, at which it is tested.
_NEAR = 0.02
_NEAR_IF_OSCILLATING = 1e-3  # a small unstable cycle may surround a stable focus


def find_attractor(
    dynamics: Dynamics, start: Array, max_time: float = np.inf
) -> Equilibrium | Cycle:
    """The stable equilibrium or the oscillation that `start`, shaped (states, cells), leads to.

    Whatever the system conserves keeps its value at the start, and stability is judged among the
    states that share it. Raises UnsolvedError rather than return anything that is no attractor.
    """
    if dynamics.period:
        return find_forced_attractor(dynamics, start, max_time)
    return _Search(dynamics, start).finish(max_time)


class _Search:
    """One run towards an attractor.

    It steps for ever longer spans, and after each one tests for a nearby equilibrium and for a
    cycle.
    """

    def __init__(self, dynamics: Dynamics, start: Array) -> None:
        self.dynamics, self.start, self.y = dynamics, start, start
        self.depth = _DEPTH
        self.never_present = start == 0
        self.peaks = start.max(axis=1)
        self.unsinkable = np.zeros(len(start), bool)  # see `_cannot_die_out`
        self.time = 0.0
        self.steps = 0
        self.years = ReturnMap(dynamics) if dynamics.yearly else None
        self.lingering_since: float | None = None
        self.revivals = self.attempts = 0
        self.level: LevelSet | None = None
        self.level_sought = False
        self.linear_rows: list[int] = []
        self.rate_of_approach = np.nan
        # The last equilibrium, what had never been present then, and its stability.
        self.examined: tuple[Array, np.ndarray, tuple[complex, list[str]]] | None = None
        self._restart(np.inf)

    def _finds_totals(self) -> bool:
        """Look for conserved totals, once. Most systems prove to have none by settling quickly."""
        if self.level_sought:
            return False
        self.level = find_level_set(self.dynamics, self.start, absent_stay_out=True)
        self.level_sought = True
        if self.level:
            self.examined = None
        return self.level is not None

    def _plainly_stable(self, state: Array, jacobian: Jacobian) -> bool:
        """Whether the equilibrium is clearly stable, which rules out any conserved total."""
        with suppress(UnsolvedError):
            return self._stability_at(state, jacobian)[0].real < -_PLAINLY * pace(jacobian)
        return False

    def _restart(self, longest_step: float) -> None:
        self.run = Integration(
            self.dynamics,
            self.y,
            _RTOL,
            depth=self.depth,
            longest_step=longest_step,
            logging=not self.years,
        )
        self.started, self.longest_step = self.time, longest_step

    def finish(self, max_time: float) -> Equilibrium | Cycle:
        speed = limit_jacobian(self.dynamics, self.y, self.y).speed
        span = 20 / speed if 0 < speed < np.inf else 1.0
        if self.years:
            span, max_time = LEAST_PERIODS, np.floor(max_time)
        max_time, moved = min(max_time, 1e12 * span), np.inf
        while self.time < max_time and self.steps < self.run.max_steps // 2:
            before, steps = self.y, self.run.core.steps
            log = self._advance(min(self.time + max(span, self.time / 2), max_time))
            self._measure()
            self.steps += self.run.core.steps - steps
            self.never_present &= self.y == 0
            self._note_recoveries(log[:, 1:])
            moved, moved_before = distance(self.y, before, self.scale), moved
            # To be near after moving far, it must be slowing sharply. Newton's method is dear.
            slowing = moved < 0.6 * moved_before or self.longest_step < np.inf
            if moved < (0.2 if slowing else 2.5 * _NEAR):
                found = self._equilibrium()
                if not found and self.time > _SPANS_IF_SLOW * span:
                    found = self._borderline(before, speed)
                if found:
                    return found
                if (later := further_down(self.dynamics, self.y, before)) is not None:
                    self.y = later
                    self._restart(self.longest_step)
                    continue
                if distance(self.y, before, self.fine_scale) < 1e-9:
                    require_unclipped(self.run, "so there is no steady state from here")
            if self.years:
                cycle = self.years.cycle(self.y, self.peaks)
            else:
                cycle = find_cycle(self.dynamics, self.y, log, self.peaks)
            if cycle:
                return cycle
        raise still_changing(self.time)

    def _advance(self, until: float) -> Array:
        """Step to the time `until`.

        Returns a row for each step: its time, and the states' means.
        """
        if self.years:
            since, self.time = self.time, float(np.ceil(until))
            self.y = self.years.advance(self.run, since - self.started, self.time - self.started)
            means = self.years.means
            self.peaks = np.max([self.peaks, means.max(axis=0), self.y.max(axis=1)], axis=0)
            return np.column_stack([self.time + np.arange(1 - len(means), 1), means])
        self.time = until
        (self.y,) = self.run.advance([self.time - self.started])
        self.peaks = np.maximum(self.peaks, self.run.core.peaks)
        return self.run.core.log()

    def _note_recoveries(self, means: Array) -> None:
        """Note whether a state has risen from a trough, and if so follow low densities further.

        A cycle may pass a saddle again and again, and take long to leave it.
        """
        lowest = np.minimum.accumulate(means, axis=0)
        lingering = self.lingering_since is not None
        if lingering and (means > 2 * lowest + self.depth * self.peaks).any():
            self.lingering_since = None
        deep = 1e6 * _DEPTH * self.peaks
        if self.depth != _DEPTH or not (lowest[-1:] < deep).any():
            return
        if ((lowest > 0) & (lowest < deep) & (means > 1e12 * _DEPTH * self.peaks)).any():
            self.depth = _FULL_DEPTH
            self._restart(self.longest_step)

    def _measure(self) -> None:
        """Size each state by its peak, and for `fine_scale` by what it is now, down to a trace."""
        scales = np.maximum(self.y.max(axis=1), _SHARES_OF_PEAK * self.peaks * ~self.unsinkable)
        if self.dynamics.owners[-1] + 1 < len(self.y):
            scales = np.maximum(scales, [class_floors(self.dynamics, own) for own in scales])
        self.scale, self.fine_scale = np.where(scales > 0, scales, 1.0)

    def _equilibrium(self) -> Equilibrium | None:
        self.attempts += 1
        if self.attempts > _ATTEMPTS_WITHOUT_TOTALS:
            self._finds_totals()
        # A state far below its peak may be dying out, and then has its whole size to go.
        scale = self.fine_scale
        reach = np.where(scale <= 2 * _NEAR * self.scale, 1.2, _NEAR)
        root = newton(self.dynamics, self.y, scale, reach, self.level)
        if root is None or (gap := self._gap_if_linear(root)) > _NEAR:
            if self.longest_step < np.inf:
                self._restart(np.inf)
            self.lingering_since = None
            return None
        jacobian = limit_jacobian(self.dynamics, root.state, self.y)
        if self._cannot_die_out(root.state, jacobian) or self._is_turning(root.state, jacobian):
            return None
        if (
            not (self.level_sought or self._plainly_stable(root.state, jacobian))
            and self._finds_totals()
        ):
            return self._equilibrium()
        eigenvalue, could_invade = self._stability_at(root.state, jacobian)
        neutral = NEUTRAL * pace(jacobian)
        if abs(eigenvalue.real) <= neutral and is_resolved(
            self.dynamics, eigenvalue, root.state, self.y, self.level, self.never_present
        ):
            neutral = 0.0
        if eigenvalue.real > neutral:
            self._leave(root.state, eigenvalue, gap)
            return None
        if eigenvalue.real >= -neutral:
            if gap > 1e-9:
                return None
            raise UnsolvedError(
                f"the equilibrium is neutral (its leading eigenvalue has real part 0, to within "
                f"{neutral:.1g}), so it cannot be verified as an attractor; look at a trajectory"
            )
        if eigenvalue.imag and gap > _NEAR_IF_OSCILLATING:
            return None
        residuals = np.abs(self.dynamics.rates(root.state)).max(axis=1)
        sizes = root.state.max(axis=1)
        residual = residuals / np.maximum(sizes, class_floors(self.dynamics, sizes) + 1e-300)
        if (residual > 1e-9 * pace(jacobian) + 1e-13 * jacobian.structure.diffusion_speeds).any():
            return None
        if could_invade and self.level and self.level.pinned:
            eigenvalue = np.nan  # what is present cannot change at all
        return Equilibrium(root.state, eigenvalue, float(residual.max()), could_invade)

    def _borderline(self, before: Array, speed: float) -> Equilibrium | None:
        if (falling := dwindling(self.y, before, self.peaks)) is None:
            return None
        dynamics, absent = self.dynamics, self.never_present
        return borderline_equilibrium(dynamics, self.y, falling, absent, self.level, speed)

    def _cannot_die_out(self, state: Array, jacobian: Jacobian) -> bool:
        """Whether a state that seems to be dying out grows ever faster as it gets rarer, as a Fox
        stock does. It will come to rest however low, so from now on it is sized by itself."""
        dying = ~state.any(axis=1) & self.y.any(axis=1) & ~self.unsinkable
        if not (rows := repelled_by_zero(self.dynamics, state, jacobian, dying)):
            return False
        self.unsinkable[rows] = True
        self.depth = _FULL_DEPTH
        self._restart(self.longest_step)
        return True

    def _is_turning(self, state: Array, jacobian: Jacobian) -> bool:
        """Whether stability at `state` hangs on the proportions of the states that are dying out,
        as under ratio-dependent predation, and those have yet to settle."""
        fading = dying_out(state, self.y)
        dying = np.nonzero(fading.any(axis=1))[0].tolist()
        if len(dying) < 2 or dying == self.linear_rows:
            return False
        if is_linear_when_rare(self.dynamics, state, dying):
            self.linear_rows = dying
            return False
        if self.depth == _DEPTH:
            self.depth = _FULL_DEPTH
            self._restart(self.longest_step)
        self.examined, last = None, self.rate_of_approach
        rate = self.rate_of_approach = leading_eigenvalue(jacobian.restricted(dying)).real
        gone = (self.y < _DEPTH * self.peaks[:, None])[fading].all()
        return not (gone or abs(rate - last) <= 1e-5 * abs(rate))

    def _gap_if_linear(self, root: Root) -> float:
        """How far the root is, or infinity if one Newton step did not already point at it."""
        own = self.fine_scale
        missed = np.abs(root.first_iterate - root.state).max(axis=1) / own
        gaps = np.abs(self.y - root.state).max(axis=1) / own
        dying = ~root.state.any(axis=1)
        gap = float(np.where(dying, gaps * own / self.scale, gaps).max())
        linear = missed <= NEARLY_LINEAR * np.where(dying, gaps, gap) + 1e-9
        return gap if linear.all() else np.inf

    def _stability_at(self, state: Array, jacobian: Jacobian) -> tuple[complex, list[str]]:
        """`stability_of`, remembered, since a slow approach finds one equilibrium many times."""
        if self.examined:
            last, absent, stability = self.examined
            same = np.abs(state - last).max(axis=1) <= 1e-11 * state.max(axis=1)
            if same.all() and np.array_equal(absent, self.never_present):
                return stability
        stability = stability_of(self.dynamics, jacobian, state, self.level, self.never_present)
        self.examined = state, self.never_present.copy(), stability
        return stability

    def _leave(self, unstable: Array, eigenvalue: complex, gap: float) -> None:
        """Let an instability grow: long implicit steps would damp it, and underflow may hide it."""
        invaders = ~unstable.any(axis=1) & ~self.never_present.all(axis=1)
        vanished = invaders & (self.y.max(axis=1) < self.depth * self.peaks)
        seed = (self.depth * self.peaks * vanished)[:, None] * ~self.never_present
        self.y = np.maximum(self.y, seed)
        self._measure()
        if vanished.any():
            self.depth, self.revivals = _FULL_DEPTH, self.revivals + 1
        if self.revivals > _MOST_REVIVALS:
            name = self.dynamics.names[int(np.argmax(vanished))]
            raise UnsolvedError(
                f"{name} falls again and again below {_FULL_DEPTH:g} of its peak, where it cannot "
                "be followed; give it a refuge or a small inflow"
            )
        if vanished.any() or self.longest_step == np.inf:
            self._restart(0.5 / abs(eigenvalue))
        if self.lingering_since is None or gap > 10 * _RTOL:
            self.lingering_since = self.time
        elif (self.time - self.lingering_since) * eigenvalue.real > 100:
            raise stuck(eigenvalue.real)
