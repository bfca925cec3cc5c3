"""The `sample` key: the values of a global sensitivity analysis, or draws from a fit."""

import warnings
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake import limits
from notake.errors import InputError, located
from notake.models.model import Model
from notake.results import Array
from notake.spec import Count, Number, OneOrMore, Spec

Unsolved = Literal["no_threshold_in_range", "cycling", "failed"]


class Sample(Spec):
    """Points for Sobol's indices (Saltelli 2002) or elementary effects (Morris 1991),
    from SALib; or with `from`, draws from a fit."""

    method: Literal["sobol", "morris"] = "sobol"
    n: Annotated[Count, Field(ge=2)]
    """With k ranges, Sobol solves n (k + 2) points, best with n a power of 2; Morris n (k + 1).
    From a fit, it is the number of draws."""
    seed: Annotated[int, Field(ge=0, lt=2**32 - 1)] = 0
    ranges: dict[str, tuple[Number, Number] | None] | list[str] | None = None
    """Uniform ranges by parameter or dotted key. A name alone takes the model's range; without
    this key, every parameter that has a range is sampled."""
    levels: Annotated[Count, Field(ge=2, multiple_of=2)] = 4
    """The number of values on Morris's grid."""
    censor: Literal["lower", "upper"] | dict[str, Number] | None = None
    """What stands in for a sample without a value: an end of the analysis's `between` for
    `threshold`, or a number for each result. Without it, such a result's indices are NaN."""
    censor_statuses: list[Unsolved] = ["no_threshold_in_range"]
    """The samples that `censor` applies to."""
    source: str | dict[str, Any] | None = Field(None, alias="from")
    """A `fit` with a posterior: the name of a study in the same folder, or the path of a result."""
    use: Literal["points", "cases"] = Field("points", alias="as")
    """With `points`, the analysis runs once for each draw. With `cases`, `plans` and `design` judge
    each plan on all the draws together."""
    leave_out: Annotated[list[str], OneOrMore] = []
    """Estimates that are not to be drawn, so that they keep this study's values."""
    level: Annotated[Number, Field(ge=0.5, le=0.999)] = 0.9
    """The probability of the intervals over draws."""
    values: dict[str, list[Number]] | None = None
    """The n draws of each parameter or dotted key. They are filled in from the fit, and recorded
    in the result; you may also give draws that were made elsewhere."""
    caveats: list[str] = []
    """The fit's warnings, recorded likewise."""

    @property
    def of_draws(self) -> bool:
        return self.source is not None or self.values is not None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        foreign = ("method", "ranges", "levels") if self.of_draws else ("use", "leave_out", "level")
        for key in foreign:
            if getattr(self, key) != (field := type(self).model_fields[key]).default:
                kind = "does not apply" if self.of_draws else "applies only"
                raise InputError(f"{kind} to draws `from` a fit; remove it", key=field.alias or key)
        if self.values is not None and self.use == "cases":
            raise InputError("needs `from`; write other draws as the analysis's `cases`", key="as")
        for key, values in (self.values or {}).items():
            if len(values) != self.n:
                message = f"lists {len(values)} draws, but n is {self.n}; give one for each"
                raise InputError(message, key=f"values.{key}")
        return self

    def bounds(self, model: Model) -> dict[str, tuple[float, float]]:
        """The range of each sampled key."""
        defaults = {name: p.range for name, p in model.parameters.items() if p.range}
        given = dict.fromkeys(self.ranges) if isinstance(self.ranges, list) else self.ranges
        bounds = {}
        for key, pair in (defaults if given is None else given).items():
            with located(key=f"ranges.{key}"):
                if "." not in key:
                    model.parameter(key)
                pair = pair or defaults.get(key)
                if pair is None or pair[0] >= pair[1]:
                    raise InputError("needs a rising range, as in [0.1, 0.5]")
                bounds[key] = pair
        if not bounds:
            raise InputError("is required, since the model gives no ranges", key="ranges")
        return bounds

    def problem(self, model: Model) -> dict[str, Any]:
        """The ranges as SALib takes them."""
        bounds = self.bounds(model)
        return {"num_vars": len(bounds), "names": list(bounds), "bounds": list(bounds.values())}

    def draw(self, model: Model) -> dict[str, Array]:
        """The values of each sampled key, shape (samples,), in the order that SALib
        analyses them. A study that still waits for its fit has none."""
        if self.of_draws:
            return {key: np.array(values) for key, values in (self.values or {}).items()}
        problem = self.problem(model)
        count = self.n * (problem["num_vars"] + (2 if self.method == "sobol" else 1))
        if count > limits.POINTS:
            raise InputError(f"makes {count:,} points, over {limits.POINTS:,}; lower it", key="n")
        if self.method == "sobol":
            from SALib.sample import sobol

            with warnings.catch_warnings(action="ignore", category=UserWarning):
                matrix = sobol.sample(problem, self.n, calc_second_order=False, seed=self.seed)
        else:
            from SALib.sample import morris

            matrix = morris.sample(problem, self.n, num_levels=self.levels, seed=self.seed)
        return dict(zip(problem["names"], matrix.T.copy(), strict=True))
