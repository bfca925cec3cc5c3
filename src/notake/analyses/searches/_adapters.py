"""Chooses the adapter through which a search reaches a model."""

from notake.analyses._adapter import ModelAdapter
from notake.models.abilities import abilities_of
from notake.models.model import Model


def adapter_for(model: Model) -> ModelAdapter:
    """Each is imported only when needed, but by a statement, which the cache can follow."""
    abilities = abilities_of(model)
    if "equations" in abilities:
        from notake.analyses.dynamics._adapter import EquationsAdapter

        return EquationsAdapter()
    if "larval_dispersal" in abilities:
        from notake.analyses.dispersal._adapter import DispersalAdapter

        return DispersalAdapter()
    if "cohorts" in abilities:
        from notake.analyses.size_structured._adapter import CohortsAdapter

        return CohortsAdapter()
    if "per_recruit" in abilities:
        from notake.analyses.per_recruit._adapter import PerRecruitAdapter

        return PerRecruitAdapter()
    raise NotImplementedError(f"model {model.name} has no adapter")
