"""Conservation features: how much of each lies in each cell, and how much a plan must hold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from notake.errors import InputError, listing, located, suggest
from notake.io.features import PolygonSource
from notake.io.maps import MapSource
from notake.io.marxan import read_marxan
from notake.io.rasters import Rasters
from notake.results import Array, Variable
from notake.seascapes.seascape import Seascape
from notake.seascapes.types.sites import Sites
from notake.spec import Fraction, NonNegative, Number, OneOrMore, Spec
from notake.systems.problem import Problem

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A target counts as met this near, as a share of it, so that rounding cannot decide.
TARGET_TOLERANCE = 1e-9


class Cover(Spec):
    """Places given as shapes or cells, like a study's reserves."""

    polygons: Annotated[list[PolygonSource], OneOrMore] = []
    """One file of polygons or several."""
    raster: Rasters = []
    """One raster or several, with 1 or more in the cells that are meant."""

    def shares(self, problem: Problem) -> Array:
        """The share of each cell that is covered."""
        spec = problem.seascape_spec
        return spec.build(spec.reserves_spec(**dict(self))).protected


class Target(MapSource):
    """How much of a feature the reserves must hold, and where it is. A number is a `share`.

    With no file, column or polygons, the feature is found by its name: in the Marxan project, as
    a column of the site table, or as the seascape's `habitat`.
    """

    shorthands = ({"type": "number"},)

    share: Fraction | None = None
    """The target as a share of the feature's total."""
    amount: NonNegative | None = None
    """The target as an amount, in the feature's own units."""
    polygons: Annotated[list[PolygonSource], OneOrMore] = []
    """The feature as polygons. Its amount in a site or cell is the area that they cover."""
    fill: Number = 0
    """The amount in places that have no value."""

    @model_validator(mode="before")
    @classmethod
    def _from_share(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | cls) else {"share": data}

    @model_validator(mode="after")
    def _names_values(self) -> Self:
        if (self.share is None) == (self.amount is None):
            raise InputError("needs either a `share` or an `amount`; give one")
        if self.polygons and (self.file or self.column):
            raise InputError("cannot go with `file` or `column`; keep one", key="polygons")
        return self


@dataclass(frozen=True)
class Features:
    """The amount of each conservation feature in each cell, and the target for each."""

    names: list[str]
    amounts: "csr_array"  # (cells, features)
    targets: Array  # (features,)

    def held(self, protected: Array) -> Array:
        """The amounts in reserves, for the protected share of each cell (the last axis)."""
        return np.asarray(protected @ self.amounts)

    def shortfall(self, protected: Array) -> Array:
        """How much of each target a plan lacks, shape (..., features); 0 where it is met."""
        lacking = self.targets - self.held(protected)
        return np.where(lacking > 2 * TARGET_TOLERANCE * self.targets, lacking, 0.0)

    def missed(self, protected: Array) -> str:
        """In words, the targets that one plan misses, the worst first."""
        lacking = self.shortfall(protected)
        shares = lacking / np.where(lacking > 0, self.targets, 1)
        worst = np.argsort(-shares, kind="stable")[: np.count_nonzero(lacking)]
        return listing(
            (
                f"{self.names[i]} by {lacking[i]:.6g} "
                f"({100 * shares[i]:.3g}% of its target of {self.targets[i]:.6g})"
                for i in worst
            ),
            20,
        )

    def coords(self) -> dict[str, Variable]:
        return {"feature": Variable.of(["feature"], self.names, "feature")} if self.names else {}

    def variables(self, dims: tuple[str, ...], protected: Array) -> dict[str, Variable]:
        """The results on targets, for plans over `dims`."""
        if not self.names:
            return {}
        lacking, each = self.shortfall(protected), (*dims, "feature")
        return {
            "targets_missed": Variable.of(dims, (lacking > 0).sum(-1), "targets missed", "1"),
            "target": Variable(("feature",), self.targets, "amount to hold in reserves"),
            "held": Variable(each, self.held(protected), "amount held in reserves"),
            "shortfall": Variable(each, lacking, "amount by which the target is missed"),
        }


def read_features(problem: Problem, targets: float | Mapping[str, Target]) -> Features:
    """The features of the seascape's Marxan project, if any, changed and added to by `targets`."""
    from scipy.sparse import csc_array, csr_array, hstack

    seascape = problem.seascape
    columns: dict[str, Any] = {}
    goals: dict[str, tuple[float | None, float | None]] = {}  # a share, or else an amount
    if isinstance(seascape, Sites) and seascape.spec.marxan:
        project = read_marxan(seascape.spec.marxan)
        amounts = csc_array(project.amounts[seascape.network.marxan_rows])
        for i, name in enumerate(project.features):
            share = None if np.isnan(project.shares[i]) else project.shares[i]
            columns[name], goals[name] = amounts[:, [i]], (share, project.targets[i])
    if not isinstance(targets, Mapping):
        if not columns:
            message = "needs a Marxan project to be one number; name each feature: {coral: 0.3}"
            raise InputError(message, key="analysis.targets")
        targets = {name: Target(share=targets) for name in columns}
    for name, target in targets.items():
        if name not in columns or target.file or target.column or target.polygons:
            with located(key=f"analysis.targets.{name}"):
                columns[name] = csc_array(_amounts(problem, name, target, list(columns))[:, None])
        goals[name] = target.share, target.amount
    matrix = hstack([csr_array((seascape.cells, 0)), *columns.values()], format="csr")
    wanted = [
        amount if share is None else share * total
        for (share, amount), total in zip(goals.values(), matrix.sum(axis=0), strict=True)
    ]
    return Features(list(columns), matrix, np.array(wanted, float))


def _amounts(problem: Problem, name: str, target: Target, known: list[str]) -> Array:
    seascape = problem.seascape
    if target.polygons:
        return Cover(polygons=target.polygons).shares(problem) * seascape.area
    if target.file or target.column:
        keys = {key: getattr(target, key) for key in MapSource.model_fields}
        return amounts_in(seascape, MapSource(**keys))
    if name == "habitat":
        return seascape.habitat if isinstance(seascape, Sites) else seascape.area
    table = seascape.network.table if isinstance(seascape, Sites) else None
    if table and table.has(name):
        return amounts_in(seascape, MapSource(column=name, fill=target.fill))
    names = [*known, *(table.table.rows[0] if table and not known else []), "habitat"]
    raise InputError(f"no such feature; give its `file` or `polygons`, or {suggest(name, names)}")


def amounts_in(seascape: Seascape, source: MapSource) -> Array:
    """A map of an amount or a cost, shape (cells,). Raises InputError if any is negative."""
    values = seascape.read_map(source).values
    if values.ndim > 1:
        raise InputError("varies in time; give one value for each place")
    if (negative := np.count_nonzero(values < 0)) > 0:
        raise InputError(f"is negative in {negative:,} places; correct them, or name a `nodata`")
    return values
