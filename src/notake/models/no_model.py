"""What stands in for the model of a study that has none, such as a design for the least cost."""

from notake.models.model import Model


class NoModel(Model):
    def definition(self) -> object:
        return None

    def modules(self) -> list[str]:
        return []


# It passes for what `design` and `plans` ask of a model. They refuse to measure anything with it.
NO_MODEL = NoModel(
    name="(none)",
    family="none",
    parameters={},
    offers=("sites", "steady_state", "growth_when_rare"),
    seascapes=("sites", "grid"),
)
