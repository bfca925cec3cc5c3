"""The `table` key: the rows of a table, such as one of species, as a dimension of a study."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from notake.errors import InputError, listing, located, suggest
from notake.io.labels import visible
from notake.io.missing import likely_code
from notake.io.notes import doubt, note
from notake.io.sources import TableOptions
from notake.io.tables import Table, read_table
from notake.io.totals import without_total_rows
from notake.io.yaml_files import names_something
from notake.models.model import Model
from notake.spec import InputFile
from notake.systems.dotted_keys import full_key, split_key


@dataclass
class Row:
    """One row of a study's table, such as a species, with the values that it sets."""

    label: str
    place: str  # for messages
    values: dict[str, Any] = field(default_factory=dict)  # by full key
    cells: dict[str, str] = field(default_factory=dict)  # for messages: where each value stands


@contextmanager
def naming(row: Row | None) -> Iterator[None]:
    """Add the row's name to an error about a value that is set outside the table."""
    try:
        yield
    except InputError as error:
        if row and error.key not in row.cells:
            error.message += f" (found with {row.place})"
        raise


class RowTable(TableOptions):
    """Each row sets some parameters, or other keys. A bare path stands for `{file: path}`."""

    shorthands = ({"type": "string"},)

    file: InputFile | None = None
    """A CSV, xlsx or R file with a heading above each column, relative to the study file."""
    dimension: str = "species"
    """The name of the dimension that the rows form."""
    label: str | None = None
    """The column that names the rows. By default, the one headed as `dimension`, or the first."""
    columns: Annotated[dict[str, str], Field(min_length=1)] | None = None
    """For each parameter or dotted key, the heading of its column. Without this key, the columns
    headed by the name of a parameter are read."""
    optional: list[str] = []
    """Parameters or keys whose cells may be empty. Such a row takes the study's own value."""
    only: Annotated[list[str], Field(min_length=1)] | None = None
    """The labels of the rows to use. By default, all."""
    rows: Annotated[dict[str, dict[str, Any]], Field(min_length=1)] | None = None
    """Instead of a file: the values of each row, by its label. Results record a table this way."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not re.fullmatch(r"[A-Za-z]\w*", self.dimension):
            raise InputError("should be a name of letters, digits and _", key="dimension")
        if self.rows is None and self.file is None:
            raise InputError("is required; give the path of a CSV or xlsx file", key="file")
        others = self.model_dump(exclude_defaults=True, exclude={"rows", "dimension"})
        if self.rows is not None and others:
            raise InputError("does not go with `rows`; keep one of the two", key=next(iter(others)))
        return self

    def read(self, model: Model, set_elsewhere: Collection[str]) -> tuple[list[Row], list[str]]:
        """The rows, and warnings about columns that were passed over."""
        if self.file is None:
            return [_written_row(label, values) for label, values in (self.rows or {}).items()], []
        table = read_table(self.file, self)
        if len(table.rows) < 2:
            raise InputError("has no rows below its headings; add some", file=self.file)
        labels = self._label_column(table)
        if self.only is None:
            table = without_total_rows(table, labels, self.totals)
        columns = self._columns(table, model)
        with located(key="optional"):
            optional = {full_key(key) for key in self.optional}
            for key in optional - columns.keys():
                names = [known.removeprefix("parameters.") for known in columns]
                name = key.removeprefix("parameters.")
                raise InputError(f"no column sets '{name}'; {suggest(name, names)}")
        rows = []
        for label, number in self._chosen(table, labels).items():
            row = Row(label, f"{table.path.name}, row {table.lines[number]} ({label})")
            for key, column in columns.items():
                value = _value(table, number, column, key, model, optional=key in optional)
                if value is not None:
                    row.values[key] = value
                    row.cells[key] = f"{row.place}, column {table.rows[0][column]!r}"
                elif key not in optional:
                    name = key.removeprefix("parameters.")
                    message = (
                        f"{label} has no value; fill it in, or use the study's own for such rows "
                        f"with `optional: [{name}]` under `table`"
                    )
                    raise table.error(number, column, message)
            rows.append(row)
        for key, column in columns.items():
            values = [row.values.get(key) for row in rows]
            numbers = np.array([value for value in values if isinstance(value, float)])
            if (code := likely_code(numbers)) is not None:
                message = (
                    f"column '{table.rows[0][column]}' holds {code:.10g}, which is used as a value"
                )
                doubt(self.file, f"{message}; if it marks a missing one, empty that cell")
        note(self.file, f"{len(rows)} of its rows: {listing(row.label for row in rows)}")
        used = {labels, *columns.values()}
        return rows, self._passed_over(table, model, used, {*columns, *set_elsewhere})

    def _label_column(self, table: Table) -> int:
        headed = self.dimension.casefold() in (heading.casefold() for heading in table.rows[0])
        if self.label or headed:
            return table.column(self.label or self.dimension)
        return table.use(0)

    def _columns(self, table: Table, model: Model) -> dict[str, int]:
        if self.columns is None:
            named = [heading for heading in table.rows[0] if heading in model.parameters]
            if not named:
                raise InputError(
                    f"is required, since no heading of {table.path.name} is a parameter of "
                    f"{model.name}; give {{parameter: heading}} for some of "
                    f"{listing(table.rows[0], 20)}",
                    key="columns",
                )
            return {full_key(name): table.column(name) for name in named}
        columns = {}
        for written, heading in self.columns.items():
            with located(key=f"columns.{written}"):
                section, name = split_key(key := full_key(written))
                if section == "parameters":
                    model.parameter(name)
                if key in columns:
                    raise InputError("is set twice; keep one")
                columns[key] = table.column(heading)
        return columns

    def _chosen(self, table: Table, column: int) -> dict[str, int]:
        numbers: dict[str, int] = {}
        only = self.only and list(map(visible, self.only))
        for number in range(1, len(table.rows)):
            label = table.rows[number][column]
            if only and label not in only:
                continue
            if not label:
                raise table.error(number, column, "has no label; name the row, or remove it")
            if numbers.setdefault(label, number) != number:
                message = f"'{label}' also labels row {table.lines[numbers[label]]}; rename one"
                raise table.error(number, column, message)
        for label in only or ():
            if label not in numbers:
                remedy = suggest(label, [row[column] for row in table.rows[1:]])
                raise InputError(f"no row is labelled '{label}'; {remedy}", key="only")
        return numbers

    def _passed_over(
        self, table: Table, model: Model, used: set[int], keys: Collection[str]
    ) -> list[str]:
        """A parameter left at its default by a slip would give a plausible, wrong answer."""
        unused = {
            heading: j for j, heading in enumerate(table.rows[0]) if heading and j not in used
        }
        if self.columns is None:
            cells = {h: [table.parse(row[j]) for row in table.rows[1:]] for h, j in unused.items()}
            doubtful = [h for h in unused if any(v and not math.isnan(v) for v in cells[h])]
            remedy = "list the columns to read under `table.columns`"
        else:
            doubtful = [h for h in unused if h in model.parameters and full_key(h) not in keys]
            remedy = "add them to `table.columns`, or set those parameters under `parameters`"
        message = f"columns of {table.path.name} that are not read: {listing(doubtful, 20)}"
        return [f"{message}; {remedy}"] if doubtful else []


def _written_row(label: str, values: Mapping[str, Any]) -> Row:
    row = Row(label, f"table.rows.{label}")
    for written, value in values.items():
        with located(key=f"rows.{label}.{written}"):
            if (key := full_key(written)) in row.values:
                raise InputError("is set twice; keep one")
        row.values[key], row.cells[key] = value, f"{row.place}.{written}"
    return row


def _value(
    table: Table, row: int, column: int, key: str, model: Model, *, optional: bool
) -> float | str | None:
    """None for a missing value. Whether a value is allowed is checked with the rest of a point."""
    section, name = split_key(key)
    parameter = model.parameters[name] if section == "parameters" else None
    cell = table.rows[row][column]
    if parameter and parameter.choices is None:
        if table.parse(cell) is None and not any(map(str.isdigit, cell)):
            remedy = "empty the cell to use the study's own value" if optional else "write one"
            remedy += ", or leave the row out with `only`"
            raise table.error(row, column, f"'{cell}' is not a plain number; {remedy}")
        number: float | None = table.number(row, column)
    elif (cell and not parameter and names_something([key])) or (
        parameter and cell in (parameter.choices or ())
    ):
        return cell
    else:
        number = table.parse(cell)
    return cell if number is None else None if math.isnan(number) else number
