"""YAML with the scalars of version 1.2 (1e-8 is a number, `no` is a word) and no duplicate keys."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from notake import limits
from notake.errors import InputError, located
from notake.io.text import read_text

_TAG = "tag:yaml.org,2002:"
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9][0-9_]{0,30}",
    "float": r"[-+]?(\.[0-9]+|[0-9][0-9_]*(\.[0-9]*)?)([eE][-+]?[0-9]+)?"
    r"|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}
# Under these keys, 1.10 and 007 are names and keep their spelling.
_NAMING_KEYS = {"sites", "locked_in", "locked_out", "only", "label", "sheet", "layer", "column"}
_NAMING_SECTIONS = {"plans", "where", "columns"}


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers = {
        None: [(_TAG + tag, re.compile(f"({pattern})$")) for tag, pattern in _SCALARS.items()]
    }


_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value.replace("_", "")))


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping that a file holds."""
    if path.is_file() and path.stat().st_size > limits.YAML_BYTES:
        raise InputError(f"is over {limits.YAML_BYTES:,} bytes; is this the right file?", file=path)
    # Text pasted from a web page is often indented with no-break spaces.
    text = read_text(path).replace("\u00a0", " ")
    with located(file=path):
        try:
            data = _parse(text)
        except yaml.YAMLError as error:
            raise InputError(_describe(error, text)) from None
        except InputError:
            raise
        except (ValueError, KeyError) as error:
            raise InputError(f"a value does not fit its !!tag ({error}); remove the tag") from None
        if not isinstance(data, dict):
            raise InputError("should hold lines of the form `key: value`")
    return data


def _parse(text: str) -> object:
    depth = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > limits.YAML_DEPTH:
            raise InputError(f"is nested over {limits.YAML_DEPTH} deep; check its brackets")
    loader = _Loader(text)
    root = loader.get_single_node()
    if root is None:
        return None
    _check_nodes(root)
    return loader.construct_document(root)


def _check_nodes(root: yaml.Node) -> None:
    pending: list[tuple[yaml.Node, tuple[str, ...]]] = [(root, ())]
    seen = 0
    while pending:
        node, keys = pending.pop()
        seen += 1
        if seen > limits.YAML_VALUES or len(keys) > limits.YAML_DEPTH:
            raise InputError(f"expands to over {limits.YAML_VALUES:,} values; use fewer aliases")
        if isinstance(node, yaml.ScalarNode) and _is_respelled(node) and names_something(keys):
            node.tag = _TAG + "str"
        elif isinstance(node, yaml.SequenceNode):
            pending += [(item, (*keys, str(i))) for i, item in enumerate(node.value)]
        elif isinstance(node, yaml.MappingNode):
            lines: dict[str, int] = {}
            for key, value in node.value:
                name = key.value if isinstance(key, yaml.ScalarNode) else "?"
                line = key.start_mark.line + 1
                if name in lines:
                    message = f"duplicate key, on lines {lines[name]} and {line}; keep one"
                    raise InputError(message, key=".".join((*keys, name)))
                lines[name] = line
                if isinstance(key, yaml.ScalarNode) and _is_respelled(key):
                    key.tag = _TAG + "str"
                pending.append((value, (*keys, name)))


def names_something(keys: Sequence[str]) -> bool:
    """Whether the value under these nested or dotted keys is a label, and so never a number."""
    words = [word for key in keys for word in key.split(".")]
    if {"parameters", "initial", "states", "define"} & set(words) or len(words) < 2:
        return False
    # A plan may be named by a number, but all else in digits is a position in a list.
    words = [w for before, w in pairwise(["", *words]) if before == "plans" or not w.isdigit()]
    if words[:1] in (["sweep"], ["scenarios"]) and not any("." in key for key in keys):
        return False  # a parameter
    in_list = keys[-1].isdigit() or "plans" not in words
    return bool(
        _NAMING_KEYS & set(words[-1:]) or (in_list and _NAMING_SECTIONS & set(words[-2:-1]))
    )


def _is_respelled(node: yaml.ScalarNode) -> bool:
    """Whether a number would not print as it was written."""
    kind = {_TAG + "int": int, _TAG + "float": float}.get(node.tag)
    try:
        return kind is not None and str(kind(node.value.replace("_", ""))) != node.value
    except ValueError:
        return False


def _describe(error: yaml.YAMLError, text: str) -> str:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return f"is not YAML ({str(error).splitlines()[0]}); save it as plain text"
    number = error.problem_mark.line
    line = [*text.split("\n"), ""][number]
    remedy = "check indentation and brackets, and quote text that holds a colon or a comma"
    if "\t" in line:
        remedy = "indent with spaces, not tabs"
    elif "tag" in str(error.problem):
        remedy = "remove the !tag; only plain values are allowed"
    return f"line {number + 1}: {error.problem}; {remedy}"
