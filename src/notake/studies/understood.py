"""An account of how a study's data files were read, in which a user can catch a misreading."""

from pathlib import Path

from notake.errors import listing
from notake.io.notes import Notes, warnings_in
from notake.studies.study import Study

_MOST_FACTS = 24  # about one file; a sweep over reserves makes one for each plan


def understood(study: Study) -> list[str]:
    """Lines of text: each file's name with what was read from it indented below, then the totals
    of the seascape, then any doubts. Empty for a study without data files."""
    notes = study.notes
    lines: list[str] = []
    files = sorted(dict.fromkeys(found.file for found in notes), key=lambda file: file == Path())
    for file in files:
        facts = [found.text for found in notes if found.file == file and found.kind == "fact"]
        if len(facts) > _MOST_FACTS:
            facts[_MOST_FACTS:] = [f"and {len(facts) - _MOST_FACTS} more"]
        if facts := facts + _columns(notes, file):
            lines += [file.name or "seascape", *(f"  {fact}" for fact in facts)]
    if doubts := warnings_in(notes):
        lines += ["in doubt", *(f"  {text}" for text in doubts)]
    return lines


def _columns(notes: Notes, file: Path) -> list[str]:
    headings = [found.text for found in notes if found.file == file and found.kind == "heading"]
    used = {found.text for found in notes if found.file == file and found.kind == "used"}
    if not headings:
        return []
    return [
        f"columns {word}: {listing((h for h in headings if (h in used) == wanted), 30) or 'none'}"
        for word, wanted in (("used", True), ("not used", False))
    ]
