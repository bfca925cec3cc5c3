"""Predictions for a whole batch of trials in one call to the core, for small systems."""

from collections.abc import Iterator

import numpy as np

from notake.analyses.dynamics._establishment import just_before
from notake.analyses.fitting._covariates import Occasions
from notake.analyses.fitting._predictions import MOST_STEPS, Predictor
from notake.results import Array
from notake.systems.copies import Copies, fits_in_lanes, lane_keys
from notake.systems.system import System

_VALUES_AT_ONCE = 2_000_000
# Lanes hold operators as dense matrices. Up to here, that costs less than a system for each trial.
_MOST_CELLS = 32
# A run to the fished equilibrium takes legs that double in length. It ends when the last quarter
# of a leg changes each density by little, and by far less than the quarter before it did. What
# remains is then at most the product of the two shares. A slow drift fails the second test.
_LITTLE, _FAR_LESS = 1e-5, 0.05
_FIRST_LEG, _MOST_LEGS = 32.0, 8


class _Stage:
    """The copies of one system, with the column of the trials that sets each of their keys."""

    def __init__(self, system: System, columns: dict[str, int]) -> None:
        self.system, self._columns = system, columns
        self.suits = fits_in_lanes(system, _MOST_CELLS) and lane_keys(system).issuperset(columns)
        self._copies = Copies(system, {}) if self.suits else None

    def at(self, trials: Array, /, **covariates: Array) -> Copies:
        assert self._copies is not None
        varied = {key: trials[:, column] for key, column in self._columns.items()}
        varied |= {f"parameters.{name}": values for name, values in covariates.items()}
        return self._copies.with_values(varied, len(trials))


class LanePredictor(Predictor):
    """Trials that the lanes leave unfinished, such as stiff ones, are followed one by one."""

    def prepared(self, guess: Array) -> Predictor:
        """Itself, or a plain `Predictor` if the lanes cannot follow this problem."""
        problem, protocol = self.changed(guess)
        columns = {
            name if name.startswith(("initial.", "before.")) else f"parameters.{name}": k
            for k, name in enumerate(self.names)
        }
        after = {key: k for key, k in columns.items() if not key.startswith("before.")}
        held = {f"parameters.{name}" for name in protocol.before}
        earlier = {key: k for key, k in after.items() if key not in held}
        earlier |= {
            f"parameters.{n.removeprefix('before.')}": k
            for n, k in columns.items()
            if n not in after
        }
        self._guess, self._floors = guess, protocol.floors(problem.system)
        stages = [_Stage(problem.system, after)]
        if self.lead or protocol.start != "initial":
            stages.append(_Stage(before := protocol.system_before(problem), earlier))
            if protocol.start != "initial" and before.equations.timed:
                stages.append(_Stage(before.fixed_at(just_before(before, -self.lead)), earlier))
                stages[-1].suits &= not before.has_cycles
        self._stages = stages
        if all(stage.suits for stage in stages):
            return self
        return Predictor(
            self.problem, self.protocol, self.names, self.means, self.times, self.occasions
        )

    def at(self, times: Array, occasions: Occasions) -> Predictor:
        other = LanePredictor(self.problem, self.protocol, self.names, self.means, times, occasions)
        return other.prepared(self._guess)

    def __call__(self, trials: Array) -> Array:
        rows, cells = self.problem.system.shape
        most = max(1, _VALUES_AT_ONCE // (len(self.occasions.time) * rows * cells))
        if len(trials) > most:
            return np.concatenate([self(trials[k : k + most]) for k in range(0, len(trials), most)])
        found, finished = self._together(trials)
        if not finished.all():
            for k in np.flatnonzero(~finished):
                found[k] = self.one(trials[k])
        return found

    def _together(self, trials: Array) -> tuple[Array, np.ndarray]:
        times, lead, found = self.times, self.lead, list[Array]()
        after, split = self._stages[0].at(trials), int(np.searchsorted(self.times, 0))

        def follow(stage: _Stage, copies: Copies, start: Array, time: float, marks: Array) -> Array:
            longest = self.protocol.longest_step(stage.system, max(marks[-1] - time, 1e-9))
            states = copies.advance(start, time, marks, self.protocol.rtol, longest, MOST_STEPS)
            wanted = slice(
                split if time < 0 else None
            )  # a run before 0 ends with a mark of its own
            if self.occasions.names:
                found.extend(self._with_covariates(stage, trials, states[:, wanted], marks[wanted]))
            else:
                values = copies.evaluate(self.means.program(stage.system), states, marks)
                found.append(self.means.reduced(values)[:, wanted])
            return states[:, -1]

        if self.protocol.start == "initial":
            state = after.initial_at(-lead)
        else:
            state = self._settled(self._stages[-1], trials)
        sound = (state >= 0).all(axis=(1, 2))
        if lead:
            marks = np.append(times[:split], 0.0)
            state = follow(self._stages[1], self._stages[1].at(trials), state, -lead, marks)
        if split < len(times):
            state = follow(
                self._stages[0], after, np.maximum(state, self._floors), 0.0, times[split:]
            )
        predicted = found[0] if len(found) == 1 else np.concatenate(found, axis=1)
        return predicted, sound & ~np.isnan(state[:, 0, 0])

    def _with_covariates(
        self, stage: _Stage, trials: Array, states: Array, times: Array
    ) -> Iterator[Array]:
        """For each time, (trial, occasion, expression, place), from a copy for each such pair."""
        for k, number in enumerate(np.searchsorted(self.times, times).tolist()):
            values = self.occasions.values_at(number)
            covariates = zip(self.occasions.names, np.tile(values.T, len(trials)), strict=True)
            copies = stage.at(trials.repeat(len(values), axis=0), **dict(covariates))
            repeated = states[:, k].repeat(len(values), axis=0)
            found = copies.evaluate(self.means.program(stage.system), repeated, times[k : k + 1])
            yield self.means.reduced(found).reshape(len(trials), len(values), *self.means.shape)

    def _settled(self, stage: _Stage, trials: Array) -> Array:
        """The state at which each copy comes to rest, or NaN if it does not soon."""
        state = stage.at(trials).initial_at(-self.lead)
        found, moving = np.full(state.shape, np.nan), np.arange(len(trials))
        for leg in _FIRST_LEG * 2.0 ** np.arange(_MOST_LEGS):
            # Uneven marks, so that a cycle of a few years is not taken for rest.
            marks, copies = np.array([leg / 2, 0.75 * leg, leg - 1, leg]), stage.at(trials[moving])
            states = copies.advance(state, 0.0, marks, self.protocol.rtol, np.inf, MOST_STEPS)
            state = states[:, -1]
            earlier, last = np.ptp(states[:, :2], axis=1), np.ptp(states[:, 1:], axis=1)
            slowing = np.minimum(_FAR_LESS * earlier, _LITTLE * state)
            resting = (last <= slowing + self.protocol.rtol * state).all(axis=(1, 2))
            found[moving[resting]] = state[resting]
            going = ~resting & ~np.isnan(state[:, 0, 0])
            moving, state = moving[going], state[going]
            if not len(moving):
                break
        return found
