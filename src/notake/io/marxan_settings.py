"""A Marxan project's input.dat, with the meaning that Marxan 4 gives its lines."""

import re
from pathlib import Path, PureWindowsPath

import numpy as np

from notake.errors import InputError, listing
from notake.io.notes import doubt
from notake.io.sources import remembered
from notake.io.tables import Table
from notake.io.text import read_text

# For each key of a study, the setting of input.dat that names its file, and Marxan's default.
FILES = {
    "units": ("PUNAME", "pu.dat"),
    "features": ("SPECNAME", "spec.dat"),
    "amounts": ("PUVSPRNAME", "puvspr2.dat"),
    "boundaries": ("BOUNDNAME", ""),
}
# Marxan reads the second name only if the first is absent.
_OTHER_NAMES = {"BLM": "CM", "BOUNDNAME": "CONNECTIONNAME"}
_UNSUPPORTED = {
    "ASYMMETRICCONNECTIVITY": "boundaries that differ by direction are not supported",
    "CONNECTIVITYIN": "boundaries are counted between chosen and unchosen units only",
}
_OF_ZONES = re.compile(r"ZONE\w*NAME|COSTSNAME|PULOCKNAME|PUZONENAME")


class Settings:
    """A setting is a line of a capitalized name and a value. All other lines are comments."""

    def __init__(self, path: Path) -> None:
        try:
            text = read_text(path)
        except InputError:
            text = read_text(path, "latin-1")  # accents are in comments, or lead to a missing file
        self.path = path
        self.written: dict[str, list[str]] = {}
        for name, value in re.findall(r"(?m)^[ \t]*([A-Z][A-Z0-9_]+)[ \t]+(\S.*?)[ \t]*$", text):
            self.written.setdefault(name, []).append(value.strip("\"'"))
        if not self.written.keys() & {"INPUTDIR", *(name for name, _ in FILES.values())}:
            message = "has no line such as `PUNAME pu.dat`; name the project's input.dat"
            raise InputError(message, file=path)
        if zoning := list(filter(_OF_ZONES.fullmatch, self.written)):
            raise InputError(
                "belongs to Marxan with Zones, whose zones, costs and locks cannot be read; give "
                "a plain Marxan project, with each unit's `cost` and `status` in pu.dat",
                file=path,
                key=zoning[0],
            )

    def text(self, name: str, default: str = "") -> str:
        """The last value of a setting."""
        return self.written.get(self._as_written(name), [default])[-1]

    def number(self, name: str) -> float:
        """The last value of a setting, or 0. Words after the number are a comment."""
        written = [*self.text(name, "0").split(), ""][0]
        value = Table(self.path, [[written]], [1]).parse(written)
        if value is None or not 0 <= value < np.inf:
            message = f"should be a number, 0 or more, with a decimal point; got '{written}'"
            raise InputError(message, file=self.path, key=self._as_written(name))
        return value

    def file(self, key: str) -> Path | None:
        """Projects move between machines, so folders may be stale and names in another case."""
        setting, default = FILES[key]
        if not (given := self.text(setting, default)):
            return None
        folder, name = PureWindowsPath(self.text("INPUTDIR", ".")), PureWindowsPath(given)
        for written in (folder / name, PureWindowsPath(folder.name, name.name)):
            found = self.path.parent
            for part in Path(written.as_posix()).parts:
                found = _in_any_case(found, part)
            if found.is_file():
                return found
        setting = self._as_written(setting)
        raise InputError(
            f"there is no file {(folder / name).as_posix()}; correct INPUTDIR or {setting}, or "
            f"give `{key}` beside `file`",
            file=self.path,
            key=setting,
        )

    def check(self) -> None:
        """Refuses what cannot be honoured, and warns of lines that have no effect."""
        for name, reason in _UNSUPPORTED.items():
            if self.number(name):
                raise InputError(f"{reason}; set it to 0", file=self.path, key=name)
        if threshold := self.number("COSTTHRESH"):
            remedy = f"set `budget: {threshold:g}` and `budget_in: cost`"
            doubt(self.path, f"COSTTHRESH is not used; for a limit on cost, {remedy}")
        for name in ["BLM", "INPUTDIR", *(setting for setting, _ in FILES.values())]:
            name = self._as_written(name)
            values = self.written.get(name, [])
            if len(set(values)) > 1:
                told = f"{name} is set more than once ({listing(values)})"
                doubt(self.path, f"{told}; the last counts, as in Marxan. Remove the others")
        for name, other in _OTHER_NAMES.items():
            if other in self.written and self.text(other) != self.text(name):
                doubt(self.path, f"{other} is not used beside {name}, as in Marxan; remove one")

    def _as_written(self, name: str) -> str:
        other = _OTHER_NAMES.get(name, name)
        return other if other in self.written and name not in self.written else name


@remembered
def read_settings(path: Path) -> Settings:
    return Settings(path)


def _in_any_case(folder: Path, name: str) -> Path:
    if (folder / name).exists() or not folder.is_dir():
        return folder / name
    alike = (path for path in sorted(folder.iterdir()) if path.name.lower() == name.lower())
    return next(alike, folder / name)
