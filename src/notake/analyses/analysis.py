"""What every analysis is: the keys under a study's `analysis`, and a way to solve a point."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, Literal

from notake.models.abilities import Ability, abilities_of
from notake.results import Array, Placed, Result
from notake.spec import Spec
from notake.systems.problem import Problem


class Analysis(Spec):
    """The base class of analyses. Its fields are the keys under a study's `analysis`.

    A subclass lists the abilities that it `needs`, and implements `check`, `solve` and `outline`.
    The other methods are optional.
    """

    # The abilities that a model must have. By default, any model file with states will do.
    needs: ClassVar[tuple[Ability, ...]] = ("stepping", "equations")
    # The change of rates over time that it allows. `check` refuses any other.
    forcing: ClassVar[Literal["none", "periodic", "any"]] = "periodic"
    # The types of seascape that it works on, if not all. `check` refuses the others.
    seascapes: ClassVar[tuple[str, ...]] = ()
    # Dimensions of the results that get rows in summary.csv, beside those of the sweep.
    summary_dims: ClassVar[tuple[str, ...]] = ()

    type: str

    def further_needs(self) -> dict[str, Ability]:
        """The abilities that only some values of a key need, by that key."""
        return {}

    def takes_chance(self) -> bool:
        """Whether it uses noise, events and yearly connectivity. If not, they are refused."""
        return False

    def chance_remedy(self, problem: Problem) -> str:
        """What to do instead, for the message that refuses noise, events or yearly connectivity."""
        if "equations" not in abilities_of(problem.model):
            return "use a model file such as age_structured"
        return "use `risk`, `trajectory` or `stochastic_growth`"

    def check(self, problem: Problem) -> list[str]:
        """Before any job starts: raise InputError, with the full key, or return warnings."""
        return []

    def seconds(self, problem: Problem) -> float:
        """Roughly how long a point takes. It only decides how many points a job gets."""
        return 0.01

    def solve(self, problem: Problem) -> Result:
        """Answer one point. An UnsolvedError, or any other exception, fails just that point."""
        raise NotImplementedError

    def ensemble(self, problem: Problem) -> tuple[int, float]:
        """How many replicates a point has that jobs may share out, and roughly how long one takes.

        An analysis that has any counts them in the key `replicates`, and has the next two methods.
        """
        return 0, 0.0

    def solve_part(self, problem: Problem, replicates: range) -> Result:
        """The records of some replicates, which must not depend on the key `replicates`."""
        raise NotImplementedError

    def join_parts(self, problem: Problem, parts: Sequence[Result]) -> Result:
        """What `solve` gives, to the last bit, from parts that hold every replicate in order."""
        raise NotImplementedError

    def outline(self, problem: Problem) -> Result:
        """The variables and coordinates that `solve` returns, made without solving anything.

        It stands in for a point that raised or ran out of time, so that a Dataset has its
        variables even if every point fails. Their values are ignored, and reported as NaN.
        """
        return Result()

    def solve_many(self, problem: Problem, varied: Mapping[str, Array]) -> Iterator[Placed]:
        """Answer together any of the points that differ from `problem` in the `varied` keys.

        Each block comes with its places in `varied`. The points left out go to `solve`. A point's
        answer must be the same to the last bit either way, whatever the other points are.
        """
        yield from ()
