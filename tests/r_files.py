"""Writes R's files as its `serialize` does, for objects that the rdata package cannot write."""

import struct

import numpy as np

NULL, GLOBAL_ENVIRONMENT = struct.pack(">i", 254), struct.pack(">i", 253)
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG = 1 << 8, 1 << 9, 1 << 10


def _integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def _text(text):
    return _integers(9 | 8 << 12, len(text.encode())) + text.encode()


def _symbol(name):
    return _integers(1) + _text(name)


def _pairs(items):
    cells = (_integers(2 | _HAS_TAG) + _symbol(name) + r(value) for name, value in items.items())
    return b"".join(cells) + NULL


def _with_attributes(kind, body, attributes):
    flags = kind | _HAS_ATTRIBUTES * bool(attributes) | _IS_OBJECT * ("class" in attributes)
    return _integers(flags) + body + (_pairs(attributes) if attributes else b"")


def r(value, attributes=None):
    """A vector; or a list, from a tuple; or a named list, from a mapping."""
    attributes = attributes or {}
    if isinstance(value, bytes):
        return value
    if isinstance(value, dict):
        return r(tuple(value.values()), {"names": list(value), **attributes})
    if isinstance(value, tuple):
        return _with_attributes(19, _integers(len(value)) + b"".join(map(r, value)), attributes)
    values = np.ravel(value, order="F")
    if values.dtype.kind == "U":
        kind, body = 16, b"".join(map(_text, values))
    else:
        kind, stored = {"b": (10, ">i4"), "i": (13, ">i4"), "f": (14, ">f8")}[values.dtype.kind]
        body = values.astype(stored).tobytes()
    return _with_attributes(kind, _integers(len(values)) + body, attributes)


def s4(name, **slots):
    return _with_attributes(25, b"", {**slots, "class": name})


def data_frame(rows, **columns):
    return r(columns, {"class": "data.frame", "row.names": [-(2**31), -rows]})


def function():
    """`function() f()`, without its source, as Rscript keeps it."""
    call = _integers(6) + _symbol("f") + NULL
    return _integers(3 | _HAS_TAG) + GLOBAL_ENVIRONMENT + NULL + call


def raw(content):
    return _integers(24, len(content)) + content


def fitted_model():
    """As from `glm`: compiled code, in an environment that is the first to name `when`.

    It must be the second thing in its file that can be referred to.
    """
    base_namespace, unbound, itself = _integers(250), _integers(252), _integers(255 | 2 << 8)
    call = _integers(244, 0, 239) + NULL + NULL + _integers(0) + _symbol("f") + _integers(0) + NULL
    code = _integers(21, 1) + r([12, 1]) + _integers(2) + call + _integers(243, 0)
    frame = _pairs({"when": unbound, "link": code, "self": itself})
    return _integers(4, 0) + base_namespace + frame + NULL + NULL


def save_rds(path, value):
    path.write_bytes(b"X\n" + _integers(2, 0x040202, 0x020300) + r(value))
    return str(path)


def save_workspace(path, objects):
    path.write_bytes(b"RDX2\nX\n" + _integers(2, 0x040202, 0x020300) + _pairs(objects))
    return str(path)
