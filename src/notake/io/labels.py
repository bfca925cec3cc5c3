"""Site labels, which one file may hold as numbers and another as text."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from notake.errors import InputError, listing
from notake.results import Indices

_WHOLE = re.compile(r"(-?\d+)[.,]0+")
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?e\+\d\d", re.IGNORECASE)
_INTEGER = re.compile(r"-?\d{1,15}")


def as_label(value: object) -> str:
    """7, 7.0 and '7' are one label. Other text stays as it is."""
    text = str(value).strip()
    if _SCIENTIFIC.fullmatch(text):  # as NumPy saves whole numbers, and R saves 100000
        text = str(float(text.replace(",", ".")))
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def is_integer(label: str) -> bool:
    return _INTEGER.fullmatch(label) is not None


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def check_labels(labels: Sequence[str], what: str, file: Path) -> None:
    if "" in labels:
        raise InputError(f"{what} lack number {labels.index('') + 1}; fill it in", file=file)
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"{what} repeat {listing(repeated)}; give each site its own", file=file)


def positions(wanted: Iterable[str], labels: Sequence[str]) -> Indices:
    """Where each wanted label stands, or -1. Leading zeros count only where they tell two apart."""
    place = {label: i for i, label in enumerate(labels)}
    wanted = list(wanted)
    if not place.keys() >= set(wanted):
        ours, theirs = Counter(map(_unpadded, labels)), Counter(map(_unpadded, set(wanted)))
        plain = {_unpadded(label): i for label, i in place.items()}
        for label in wanted:
            if ours[key := _unpadded(label)] == 1 and theirs[key] == 1:
                place[label] = plain[key]
    return np.array([place.get(label, -1) for label in wanted], dtype=np.intp)


def _unpadded(label: str) -> str:
    return str(int(label)) if is_integer(label) else label
