"""What one of notake's own modules says, without its comments and docstrings, and what it imports.

Every run reads some 200 modules. Python's parser takes seconds for that, so they are only scanned.
"""

import re

_STRINGS_AND_COMMENTS = re.compile(
    r'''(?P<long>"""(?:[^"\\]++|\\.|"(?!""))*+""")'''
    r"""|"(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+'|(?P<comment>#[^\n]*)""",
    re.DOTALL,
)
_IMPORT = re.compile(r"^ *from (notake\.[\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def essentials(source: str) -> list[str]:
    """Stretches of code, without blank lines, and the strings between them."""
    parts, code, end = list[str](), "", 0
    for found in _STRINGS_AND_COMMENTS.finditer(source):
        code, end = code + source[end : found.start()], found.end()
        if not (found["comment"] or (found["long"] and _starts_statement(code, bool(parts)))):
            parts += [_tidied(code), found[0]]
            code = ""
    return [*parts, _tidied(code + source[end:])]


def _starts_statement(before: str, follows_string: bool) -> bool:
    """Whether a string after the code `before` stands alone, as a docstring does."""
    at_top = not before and not follows_string
    begins_line = before.rstrip(" ").endswith("\n")
    return at_top or (begins_line and not before.rstrip().endswith(tuple("([{,+")))


def _tidied(code: str) -> str:
    return "\n".join(filter(None, map(str.rstrip, code.split("\n"))))


def imported_names(parts: list[str]) -> list[str]:
    """From a module's `essentials`: each module of notake that it imports from, and each name."""
    return [
        name
        for module, names in _IMPORT.findall("\n".join(parts[::2]))
        for name in (
            module,
            *(f"{module}.{own}" for own in re.findall(r"(\w+)(?: as \w+)?", names)),
        )
    ]
