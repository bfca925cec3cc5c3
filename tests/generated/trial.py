"""One seed's study: runs it in notake, and records each comparison with the reference."""

import warnings
from collections import Counter

import numpy as np
import yaml

import notake

TIMEOUT = 900  # seconds on a busy machine, so that a study that hangs is a difference too
CYCLING, NO_THRESHOLD, FAILED = 1, 2, 3  # the flags of `status`


class NoAnswerError(Exception):
    """notake refused a study, or did not solve it."""


class Trial:
    def __init__(self, case, folder):
        self.case, self.folder = case, folder
        self.path = folder / "study.yaml"
        self.comparisons = Counter()  # by quantity
        self.differences = []  # pairs of a quantity and what is wrong with it
        self.undecided = False

    def run(self, kind, **keys):
        """The result of an analysis of the case, whose study is left in `path`."""
        study = {"model": self.case.model.text(), **self.case.study, "timeout": TIMEOUT}
        study["analysis"] = {"type": kind, **keys}
        self.case.seascape.write(self.folder)
        self.path.write_text(
            yaml.safe_dump(study, sort_keys=False, width=200, default_flow_style=None),
            encoding="utf-8",
        )
        try:
            with warnings.catch_warnings(action="ignore", category=notake.NotakeWarning):
                result = notake.run(self.path, progress=False)
        except notake.InputError as error:
            raise NoAnswerError(f"refused: {error}") from error
        if result["status"] == FAILED:
            raise NoAnswerError(f"failed: {result['reason'].item()}")
        self.require("answer", notake.answer(result), "there is no answer in words")
        return result

    def require(self, quantity, holds, otherwise):
        self.comparisons[quantity] += 1
        if not holds:
            self.differences.append((quantity, otherwise))

    def compare(self, quantity, found, right, tolerance, floor=1):
        """Require the values to agree, relative to the right one or to `floor` if that is more."""
        found, right = np.asarray(found, float), np.asarray(right, float)
        assert found.shape == right.shape, f"{quantity}: shape {found.shape}, not {right.shape}"
        errors = abs(found - right) / np.maximum(abs(right), floor)
        errors = np.where(np.isnan(found) & np.isnan(right), 0, errors)
        worst = np.unravel_index(errors.argmax(), errors.shape)
        place = f" at {[int(index) for index in worst]}" if worst else ""
        message = f"{found[worst]:.10g}{place}, not {right[worst]:.10g} within {tolerance:.1g}"
        self.require(quantity, errors[worst] <= tolerance, message)

    def by_state(self, by_row, axis=-1):
        """Sums over each state's classes, as notake reports them."""
        model = self.case.model
        totals = [np.take(by_row, model.rows(state), axis).sum(axis) for state in model.states]
        return np.stack(totals, axis)

    def compare_catches(self, result, prefix, measures, tolerance):
        """The yield and the fleets' accounts, whose names in the result start with `prefix`."""
        for name in ["yield", "fleet_yield", "fleet_effort", "fleet_profit"]:
            if name in measures:
                right = self.by_state(measures[name]) if "yield" in name else measures[name]
                self.compare(prefix + name, result[prefix + name], right, tolerance)
