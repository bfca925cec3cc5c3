"""JSON Schemas of study and model files, generated from the classes that validate them."""

import ast
import inspect
import textwrap
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from notake.analyses.catalog import analysis_types, implementations
from notake.findings.claims import Claim
from notake.findings.own_answer import OwnAnswer
from notake.models.catalog import built_in_names, load_model
from notake.models.fleets import Fleet
from notake.models.model_file import ModelFile
from notake.models.parameters import Parameter
from notake.plots.figure import Figure, panel_specs
from notake.seascapes.catalog import seascape_spec, seascape_types
from notake.spec import OneOrMore
from notake.studies.study_file import StudyFile

Schema = dict[str, Any]
_DIALECT = "https://json-schema.org/draft/2020-12/schema"


@cache
def key_descriptions(spec: type[BaseModel]) -> dict[str, str]:
    """The docstring under each attribute. Read only here, as it would slow every start-up."""
    found = {}
    for owner in reversed(spec.__mro__):
        if owner.__module__.startswith("notake."):
            (definition,) = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
            for pair in pairwise(getattr(definition, "body", [])):
                match pair:
                    case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                        found[name] = " ".join(text.split())
    return {field.alias or name: found.get(name, "") for name, field in spec.model_fields.items()}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def str_schema(self, schema: Any) -> Schema:
        return {**super().str_schema(schema), "type": ["string", "number"]}

    def function_before_schema(self, schema: Any) -> Schema:
        found = super().function_before_schema(schema)
        if schema["function"]["function"] is OneOrMore.func:
            return {"anyOf": [found, found.get("items", {})]}
        # A mapping with no fixed keys, such as a plan, may be shortened to a list.
        free = found.get("type") == "object" and "properties" not in found
        return {"anyOf": [found, {"type": "array"}]} if free else found

    def model_schema(self, schema: Any) -> Schema:
        found, spec = super().model_schema(schema), schema["cls"]
        for key, text in key_descriptions(spec).items():
            if text and key in found["properties"]:
                found["properties"][key]["description"] = text
        # Shorthands are expanded before validation, so pydantic does not know of them.
        return {"anyOf": [found, *spec.shorthands]} if spec.shorthands else found


def model_schema() -> Schema:
    return {"$schema": _DIALECT, **ModelFile.model_json_schema(schema_generator=_Generator)}


def study_schema() -> Schema:
    """The JSON Schema of a study file, with every type of seascape, analysis and panel."""
    seascapes = [seascape_spec(name) for name in seascape_types()]
    alternatives: dict[str, list[Any]] = {
        "seascape": seascapes,
        "reserves": [spec.reserves_spec for spec in seascapes],
        "analysis": [spec for name in analysis_types() for spec in implementations(name)],
    }
    panels = list(panel_specs().values())
    specs = [
        StudyFile,
        ModelFile,
        Fleet,
        Figure,
        Claim,
        OwnAnswer,
        *panels,
        *(s for g in alternatives.values() for s in g),
    ]
    references, whole = models_json_schema(
        [(spec, "validation") for spec in dict.fromkeys(specs)], schema_generator=_Generator
    )
    definitions = whole["$defs"]

    def reference(spec: Any) -> Schema:
        return references[spec, "validation"]

    def definition(spec: Any) -> Schema:
        found: Schema = definitions[reference(spec)["$ref"].rpartition("/")[2]]
        return found

    def any_of(group: Iterable[Any]) -> Schema:
        return {"anyOf": [reference(spec) for spec in dict.fromkeys(group)]}

    keys = definition(StudyFile)["properties"]
    for key, group in alternatives.items():
        keys[key] |= any_of(group)
        for spec in group:
            definition(spec).pop("required", None)  # the model or a scenario may supply them
    keys["model"]["anyOf"] = [{"enum": built_in_names()}, {"type": "string"}, reference(ModelFile)]
    keys["figures"]["anyOf"] = [{"type": "object", "additionalProperties": reference(Figure)}]
    definition(Fleet).pop("required")  # the model may supply it
    keys["fleets"]["additionalProperties"] = {"anyOf": [reference(Fleet), {"type": "null"}]}
    keys["claims"]["items"] = reference(Claim)
    keys["answer"]["anyOf"] = [reference(OwnAnswer)]
    definition(Figure)["properties"]["panels"]["items"] = any_of(panels)
    by_model = [_parameters_if(name) for name in built_in_names()]
    return {"$schema": _DIALECT, **reference(StudyFile), "allOf": by_model, "$defs": definitions}


def _parameters_if(model: str) -> Schema:
    names = {name: _parameter(spec) for name, spec in load_model(model).parameters.items()}
    return {
        "if": {"properties": {"model": {"const": model}}},
        "then": {
            "properties": {"parameters": {"properties": names, "additionalProperties": False}}
        },
    }


def _parameter(spec: Parameter) -> Schema:
    found: Schema = {"description": spec.about + (f" ({spec.units})" if spec.units else "")}
    if spec.choices:
        return found | {"enum": [*spec.choices, *(int(c) for c in spec.choices if c.isdigit())]}
    return found | {"type": ["number", "null"] if spec.value is None else "number"}
