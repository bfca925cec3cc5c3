"""Writes claims.csv, which has a row for each claim of each study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from notake.io.spreadsheets import write_csv

_COLUMNS = ("claim", "verdict", "numbers", "test", "source", "note", "origin")


def write_claims(findings: Mapping[str, Mapping[str, Any]], path: Path) -> None:
    """Write a CSV file with a row for each claim. `findings` holds each study's, by its name."""
    rows = (
        [study, *(claim[column] for column in _COLUMNS)]
        for study, found in findings.items()
        for claim in found["claims"]
    )
    write_csv(path, ["study", *_COLUMNS], rows)
