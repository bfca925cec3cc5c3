"""What a result warns of. The terminal, the answer and the report all take it from here."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import xarray as xr

from notake.results import Status

_STUDY_WARNINGS = "study_warnings"
_MOST_LINES = 6  # with more, warnings that differ only in their numbers are told once
_MOST_KINDS = 12
_NUMBER = re.compile(r"-?\b\d[\d.,]*(e[-+]?\d+)?")


def study_warnings_attribute(of_study: Sequence[str], of_points: np.ndarray) -> dict[str, str]:
    """The attribute that records what checking a study warned of, unless its points say it too."""
    repeated = {line for text in set(of_points.tolist()) for line in text.splitlines()}
    lines = [line for line in dict.fromkeys(of_study) if line not in repeated]
    return {_STUDY_WARNINGS: "\n".join(lines)} if lines else {}


def all_warnings(dataset: xr.Dataset) -> list[str]:
    """The warnings from solving the study, and then those from checking it."""
    return _from_solving(dataset, ()) + str(dataset.attrs.get(_STUDY_WARNINGS, "")).splitlines()


def concerns(dataset: xr.Dataset, already_said: Collection[str] = ()) -> list[str]:
    """What a user should hear once a study is solved: its failed points, and new warnings."""
    return failures(dataset) + _from_solving(dataset, already_said)


def failures(dataset: xr.Dataset) -> list[str]:
    """A line on the points that failed, if any did."""
    status = dataset["status"].values
    reasons = dataset["reason"].values[status == Status.failed].tolist()
    return [
        f"{len(reasons)} of {status.size} points failed; the first: {first}"
        for first in reasons[:1]
    ]


def _from_solving(dataset: xr.Dataset, already_said: Collection[str]) -> list[str]:
    texts = Counter(dataset["warning"].values.ravel().tolist())
    lines = {text: [s for s in text.splitlines() if s not in already_said] for text in texts}
    are_many = len(set().union(*lines.values())) > _MOST_LINES
    points: Counter[str] = Counter()
    variants: dict[str, dict[str, None]] = {}
    for text, count in texts.items():
        kinds = [_NUMBER.sub("#", line) if are_many else line for line in lines[text]]
        points.update(dict.fromkeys(kinds, count))
        for kind, line in zip(kinds, lines[text], strict=True):
            variants.setdefault(kind, {})[line] = None
    found, total = [], texts.total()
    for kind, count in points.most_common(_MOST_KINDS):
        first, *others = variants[kind]
        where = f"at {count} of {total} points, " if total > 1 else ""
        found.append(where + first + (" (or the same with other numbers)" if others else ""))
    if len(points) > _MOST_KINDS:
        found.append(f"the variable `warning` holds {len(points) - _MOST_KINDS} more")
    return found + str(dataset.attrs.get("sensitivity_warnings", "")).splitlines()
