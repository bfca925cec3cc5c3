"""Site labels, which one file may hold as numbers and another as text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from notake.errors import InputError, listing
from notake.results import Indices

_WHOLE = re.compile(r"(-?\d+)[.,]0+")
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?e\+\d\d", re.IGNORECASE)
_JOINER = re.compile(r"(?<=[^\0-\u05ff])[\u200c\u200d](?=[^\0-\u05ff])")
_INTEGER = re.compile(r"-?\d{1,15}")


def visible(text: str) -> str:
    """Text in a form that is the same for all that look the same: any run of spaces is one plain
    space, characters of no width go, and accents are composed."""
    if text.isascii():
        return text if text.isalnum() else " ".join(text.split())
    # Joiners between two letters of another script, as in Persian, do show.
    joiners = {found.start() for found in _JOINER.finditer(text)}
    shown = "".join(
        c for i, c in enumerate(text) if unicodedata.category(c) != "Cf" or i in joiners
    )
    shown = shown.replace("\u2011", "-")
    return " ".join(unicodedata.normalize("NFC", shown).split())


def as_label(value: object) -> str:
    """7, 7.0 and '7' are one label. Other text stays as it looks."""
    text = visible(str(value))
    if _SCIENTIFIC.fullmatch(text):  # as NumPy saves whole numbers, and R saves 100000
        text = str(float(text.replace(",", ".")))
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def is_integer(label: str) -> bool:
    return _INTEGER.fullmatch(label) is not None


def loosely(label: str) -> str:
    """A label without its case, its leading zeros, or the spaces beside its letters."""
    spaces = r"(?<=[^\W\d_])[ _]|[ _](?=[^\W\d_])"
    return str(int(label)) if is_integer(label) else re.sub(spaces, "", label.casefold())


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def check_labels(
    labels: Sequence[str], what: str, file: Path, remedy: str = "give each site its own"
) -> None:
    if "" in labels:
        raise InputError(f"{what} lack number {labels.index('') + 1}; fill it in", file=file)
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"{what} repeat {listing(repeated)}; {remedy}", file=file)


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


def displaced(ours: Sequence[str], theirs: Sequence[str]) -> list[str]:
    """The labels that two lists share but hold at different positions, which shows that their
    orders differ. Lists that merely count the rows, from 0 or from 1, show nothing."""
    counts = numbered(len(ours)), [str(number) for number in range(len(ours))]
    if list(ours) in counts and list(theirs) in counts:
        return []
    plain = [[re.sub(r"[\W_]", "", a.casefold()) for a in labels] for labels in (ours, theirs)]
    places = positions(ours, theirs)
    if len(set(plain[1])) == len(theirs):
        places = np.where(places < 0, positions(*plain), places)
    return [label for i, label in enumerate(ours) if places[i] not in (-1, i)]


def _unpadded(label: str) -> str:
    return str(int(label)) if is_integer(label) else label
