"""The keys of a study file."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from notake.errors import InputError
from notake.ranges import Range
from notake.spec import Positive, Spec
from notake.studies.row_table import RowTable
from notake.studies.sampling import Sample


class StudyFile(Spec):
    """One question: a model, a seascape with reserves, an analysis, and the values to try."""

    title: str = ""
    question: str = ""
    """What the study asks, for the report."""
    answer: str | dict[str, Any] | None = None
    """The answer in your own words, with queries in braces for its numbers. It comes before the
    one that the analysis writes."""
    model: str | dict[str, Any] | None = None
    """A built-in model's name, the path of a model file, or that file's content. Only an analysis
    with `objective: cost` can do without."""
    parameters: dict[str, Any] = {}
    """Values that replace the model's defaults. For a model file, each may be a series, a map, or
    a value for each class."""
    initial: dict[str, Any] = {}
    """For each state, a density or an expression that replaces the model's."""
    seascape: dict[str, Any] = {}
    reserves: dict[str, Any] = {}
    fleets: dict[str, Any] = {}
    """For a model file: fishing fleets by name. The keys of one that the model has are changed, and
    `null` leaves it out."""
    noise: dict[str, Any] = {}
    """For a model file: random variation from year to year, by the parameter that it multiplies."""
    events: dict[str, Any] = {}
    """For a model file: catastrophes by name, at set times or at random."""
    time: dict[str, Any] = {}
    analysis: dict[str, Any]
    table: RowTable | None = None
    """A table of species, or of anything else, whose rows form a dimension."""
    scenarios: dict[str, dict[str, Any]] = {}
    """Named sets of overrides, which form the dimension `scenario`."""
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)] | Range] = {}
    """Values for each parameter or dotted key. Every combination is solved."""
    sample: Sample | None = None
    """Instead of a sweep: a global sensitivity analysis."""
    timeout: Positive | None = None
    """Seconds after which a point is given up and marked as failed."""
    illustrative: list[str] = []
    """Parameters whose values in this study are not published ones, beside the model's own. The
    name `fleets` stands for all the numbers of the fleets."""
    figures: dict[str, Any] | None = None
    """Figures by file name. Without this key, the analysis draws its usual ones."""
    claims: list[Any] = []
    """Statements to test against the results."""

    @model_validator(mode="after")
    def _has_model(self) -> Self:
        if self.model is None and self.analysis.get("objective") != "cost":
            raise InputError("is required; add it", key="model")
        return self

    @model_validator(mode="before")
    @classmethod
    def _empty_sections(cls, data: Any) -> Any:
        """A section whose lines are all commented out reads as null."""
        if not isinstance(data, dict):
            return data
        return {key: v for key, v in data.items() if v is not None or key not in cls.model_fields}
