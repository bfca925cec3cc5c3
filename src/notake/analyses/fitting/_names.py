"""What each name in a fit's `observe` stands for: the model's own, an unknown, or a column."""

from collections.abc import Collection

from notake.analyses.fitting._samples import Column, Samples
from notake.errors import InputError, located, suggest
from notake.models import syntax
from notake.systems.system import System


def spread_of(column: Column) -> str:
    """The expression for a column's sd or size. A Poisson error has none, and takes 1."""
    if (key := column.spec.spread_key) is None:
        return "1"
    own_name = "".join(c if c.isascii() and c.isalnum() else "_" for c in column.name)
    return str(getattr(column.spec, key) or f"{key}_{own_name}")


class ObservedNames:
    """A name is first the model's, then one that is `listed` under `estimate`, then a built-in one
    that the seascape has, and then a column of the data. Any other is estimated.

    Attributes:
        expressions: by their keys in the study.
        estimated: the unknowns that the model lacks, each with the first column that uses it.
        covariates: the columns of the data that are named.
        used: for each observed column, every name in its expressions.
        in_predictions: the names in any `predicts`.
        warnings: about names that could also mean a column.
    """

    def __init__(self, system: System, samples: Samples, listed: Collection[str]) -> None:
        file = system.model.file
        self._file, self._listed = file, listed
        self._headings = set(samples.surveys.table.rows[0])
        self._observed = {column.name for column in samples.columns}
        self._of_model = {*file.own_names, *file.outputs}
        self._built_in = {*syntax.FIELDS, *syntax.CONSTANTS, "t"} - set(listed)
        for name in self._headings.intersection(syntax.FIELDS):
            try:
                system.field(name)
            except InputError:
                self._built_in.discard(name)
        self.expressions: dict[str, str] = {}
        self.estimated: dict[str, Column] = {}
        self.covariates: list[str] = []
        self.used: dict[str, set[str]] = {}
        self.in_predictions: set[str] = set()
        self.warnings: list[str] = []
        for column in samples.columns:
            self._read(column, "predicts", column.spec.predicts)
            self._read(column, str(column.spec.spread_key), spread_of(column))

    def _read(self, column: Column, part: str, text: str) -> None:
        key = f"analysis.observe.{column.name}.{part}"
        self.expressions[key] = text
        with located(key=key):
            self._refuse_heading(text)
            names = syntax.names_in(self._file.parse(text))
            self.used.setdefault(column.name, set()).update(names)
            if part == "predicts":
                self.in_predictions.update(names)
                self._refuse_misspelling(names)
            for name in names:
                self._sort(name, column, is_written=bool(getattr(column.spec, part, None)))

    def _refuse_heading(self, text: str) -> None:
        """A heading such as `std err` or `se-adults` would be read as an expression."""
        is_heading = text in self._headings - self._observed
        if is_heading and text[:1].isalpha() and not text.isidentifier():
            raise InputError(
                f"the data's column '{text}' cannot be named in an expression; rename it, with "
                "only letters, digits and _"
            )

    def _warn_of_other_case(self, name: str) -> None:
        for heading in sorted(self._headings - self._observed - {name}):
            if heading.casefold() == name.casefold():
                self.warnings.append(
                    f"in analysis.observe, {name} is estimated, and is not the data's column "
                    f"{heading}; to use the column, write {heading}"
                )

    def _refuse_misspelling(self, names: Collection[str]) -> None:
        """A prediction made of nothing but unlisted unknowns is most likely meant for a state."""
        file = self._file
        informative = self._of_model | self._headings - self._observed | {"t"}
        unlisted = [name for name in names if name not in {*self._listed, *self._built_in}]
        if unlisted and informative.isdisjoint(names):
            remedy = suggest(unlisted[-1], [*file.states, *file.define, *file.outputs])
            raise InputError(
                f"undefined name '{unlisted[-1]}'; {remedy} (or list it under `estimate`)"
            )

    def _sort(self, name: str, column: Column, *, is_written: bool) -> None:
        is_known = name in self._of_model or name in self._built_in
        if not is_known:
            syntax.check_name(name)
        if name in self._headings and is_written and not (is_known or name in self._listed):
            self.covariates += [name] * (name not in self.covariates)
            return
        if not is_known:
            self.estimated.setdefault(name, column)
            if is_written and name not in self._listed:
                self._warn_of_other_case(name)
        if name in self._headings - self._observed - {"t"}:
            meaning = "is the model's own" if is_known else "is estimated"
            self.warnings.append(
                f"in analysis.observe, {name} {meaning}, and is not the data's column of that "
                "name; to use the column, rename it"
            )
