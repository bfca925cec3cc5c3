"""Values that are given by the labels of their classes, as in `values: {cod: 0.2, ling: 0.3}`.

Named vectors and labelled matrices from R and pandas arrive so, in whatever order they have.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from notake.errors import InputError, listing, located


def defaults_in_class_order(model: Any) -> Any:
    """The content of a model file, with `in_class_order` applied to each parameter."""
    if not isinstance(model, Mapping):
        return model
    parameters, classes = model.get("parameters"), model.get("classes")
    if not (isinstance(parameters, Mapping) and isinstance(classes, Mapping)):
        return model
    ordered = {}
    for name, keys in parameters.items():
        with located(key=f"parameters.{name}"):
            ordered[name] = in_class_order(keys, classes) if isinstance(keys, Mapping) else keys
    return {**model, "parameters": ordered}


def in_class_order(keys: Mapping[str, Any], classes: Mapping[str, Any]) -> Mapping[str, Any]:
    """A parameter's keys, with lists in place of mappings under `values`.

    Args:
        classes: the list or the range of each class, as in the model file.
    """
    over, values = keys.get("over"), keys.get("values")
    over = [over] if isinstance(over, str) else over
    if not (isinstance(over, list) and over and isinstance(values, Mapping | list) and values):
        return keys
    row_classes, column_classes = classes.get(str(over[0])), classes.get(str(over[-1]))
    if len(over) == 2 and over[0] == over[1]:
        values = _labelled_on_both_sides(values)
    rows = _listed(values, row_classes)
    if len(over) == 2:
        rows = [_listed(row, column_classes) for row in rows]
    return {**keys, "values": rows}


def _labelled_on_both_sides(matrix: Any) -> Any:
    """In a square matrix, the labels of one side stand for both."""
    rows = list(matrix.values()) if isinstance(matrix, Mapping) else matrix
    labels = matrix if isinstance(matrix, Mapping) else rows[0]
    if not isinstance(labels, Mapping) or len(labels) != len(rows):
        return matrix
    return {
        label: dict(zip(labels, row, strict=True))
        if isinstance(row, list) and len(row) == len(rows)
        else row
        for label, row in zip(labels, rows, strict=True)
    }


def _listed(values: Any, classes: Any) -> Any:
    if not isinstance(values, Mapping):
        return values
    given = {_number_or_text(label): value for label, value in values.items()}
    if not isinstance(classes, Sequence):
        # A range rises, and names such as `age1` say nothing of it.
        are_numbers = all(isinstance(label, float) for label in given)
        return [given[label] for label in (sorted(given) if are_numbers else given)]
    wanted = [_number_or_text(label) for label in classes]
    if set(given) != set(wanted):
        raise InputError(
            f"are labelled {listing(map(str, values))}, but the classes are "
            f"{listing(map(str, classes))}; label them alike, or list them in order with no labels",
            key="values",
        )
    return [given[label] for label in wanted]


def _number_or_text(label: object) -> Any:
    try:
        return float(str(label))
    except ValueError:
        return str(label)
