"""Takes the code out of an R file, so that the data beside it can be read.

Workspaces hold functions, fitted models and raw vectors, and one object that the rdata package
does not know keeps it from reading any. The format is that of "R Internals", section 1.8.
"""

import bz2
import gzip
import io
import lzma
import re
from typing import Literal

_DECOMPRESSORS = {b"\x1f\x8b": gzip.decompress, b"BZ": bz2.decompress, b"\xfd7": lzma.decompress}
_HEADER = re.compile(rb"(?:RD[ABX][23]\r?\n)?([ABX])\r?\n")

# The kinds of object, by R's own numbers.
_SYMBOL, _PAIRLIST, _ENVIRONMENT, _CALL, _TEXT, _BYTECODE, _POINTER = 1, 2, 4, 6, 9, 21, 22
_WEAK_REFERENCE, _RAW, _S4, _ALTREP, _NULL, _REFERENCE = 23, 24, 25, 238, 254, 255
_PAIRS = {_PAIRLIST, 3, 5, _CALL, 17}  # with closures, promises and `...`
_PRIMITIVES = {7, 8}
_NUMBERS = {10: (1, 4), 13: (1, 4), 14: (1, 8), 15: (2, 8), _RAW: (1, 1)}  # parts, and their bytes
_TEXTS, _LIST, _EXPRESSIONS = 16, 19, 20
_PACKAGES = {247, 248, 249}
_CONSTANTS = {241, 242, 250, 251, 252, 253, _NULL}  # such as the global environment
_DATA = {_SYMBOL, _PAIRLIST, _TEXT, _TEXTS, _LIST, _S4, _ALTREP, _REFERENCE, *_NUMBERS} - {_RAW}
# Calls within bytecode have kinds of their own.
_WITH_ATTRIBUTES, _REPEAT, _REPEATED = {239, 240}, 243, 244
_COMPILED_PAIRS = {_PAIRLIST, _CALL, _REPEATED, *_WITH_ATTRIBUTES}
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10


def only_data(stored: bytes) -> bytes:
    """An .rds or .RData file, uncompressed, with NULL for all but its vectors and lists.

    Raises ValueError, or an error of the decompressor, if it is damaged.
    """
    stored = _DECOMPRESSORS.get(stored[:2], bytes)(stored)
    header = _HEADER.match(stored)
    if not header:
        raise ValueError("it does not begin as R's files do")
    stream = _Stream(stored, header.end(), header[1])
    stream.copy_versions()
    stream.copy_object()
    return header[0] + b"".join(stream.copied)


class _Stream:
    """Copies what it reads, in the same form: X (big-endian), B (little-endian) or A (lines)."""

    def __init__(self, stored: bytes, start: int, form: bytes) -> None:
        self.copied: list[bytes] = []
        self._file = io.BytesIO(stored)
        self._file.seek(start)
        self._in_lines = form == b"A"
        self._order: Literal["big", "little"] = "big" if form == b"X" else "little"
        self._null = b"%d\n" % _NULL if self._in_lines else _NULL.to_bytes(4, self._order)
        # What each reference stands for. They are written out, as code that defines one may go.
        self._referents: list[bytes] = []

    def copy_versions(self) -> None:
        version, _, _ = (self._integer() for _ in range(3))
        if version == 3:
            self._text()  # the encoding

    def copy_object(self) -> None:
        start, flags = len(self.copied), self._integer()
        kind = flags & 0xFF
        if kind == _REFERENCE:
            self.copied[start:] = [self._referents[(flags >> 8 or self._integer()) - 1]]
        elif kind == _SYMBOL:
            self.copy_object()
            self._referents.append(b"".join(self.copied[start:]))
        elif kind in _PAIRS:
            self._pairs(flags)
        elif kind not in _CONSTANTS:
            self._contents(kind)
            self._objects(bool(flags & _HAS_ATTRIBUTES))
        if kind not in _DATA:
            self.copied[start:] = [self._null]

    def _contents(self, kind: int) -> None:
        if kind == _TEXT or kind in _PRIMITIVES:
            self._text()
        elif kind in _NUMBERS:
            parts, size = _NUMBERS[kind]
            self._take(parts * self._integer(), size)
        elif kind in (_TEXTS, _LIST, _EXPRESSIONS):
            self._objects(self._integer())
        elif kind == _ALTREP:
            self._objects(3)  # its class, state and attributes
        elif kind == _BYTECODE:
            self._integer()  # how many of its calls repeat
            self._bytecode()
        elif kind in (_ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_PACKAGES):
            self._referents.append(self._null)
            if kind == _ENVIRONMENT:
                self._integer()  # whether it is locked
                self._objects(4)
            elif kind == _POINTER:
                self._objects(2)
            elif kind in _PACKAGES:
                self._integer()  # always 0
                self._objects(self._integer())
        elif kind != _S4:  # which is all attributes
            raise ValueError("it is damaged, or holds an object of a kind that is not known")

    def _objects(self, count: int) -> None:
        for _ in range(count):
            self.copy_object()

    def _pairs(self, flags: int) -> None:
        """A chain of cells, which may be too long to follow by recursion."""
        while True:
            self._objects(bool(flags & _HAS_ATTRIBUTES) + bool(flags & _HAS_TAG) + 1)
            position, flags = self._file.tell(), self._integer()
            if flags & 0xFF != _PAIRLIST:
                break
        self._file.seek(position)
        self.copied.pop()
        self.copy_object()

    def _bytecode(self) -> None:
        self.copy_object()
        for _ in range(self._integer()):
            kind = self._integer()
            if kind == _BYTECODE:
                self._bytecode()
            else:
                self._compiled_call(kind)

    def _compiled_call(self, kind: int) -> None:
        while kind in _COMPILED_PAIRS:
            if kind == _REPEATED:
                _, kind = self._integer(), self._integer()
            self._objects((kind in _WITH_ATTRIBUTES) + 1)  # and the tag
            self._compiled_call(self._integer())
            kind = self._integer()
        if kind == _REPEAT:
            self._integer()
        else:
            self.copy_object()

    def _integer(self) -> int:
        stored = self._take(1, 4)
        return int(stored) if self._in_lines else int.from_bytes(stored, self._order, signed=True)

    def _text(self) -> None:
        length = self._integer()
        if length >= 0:  # NA has none
            self._take(1, length)

    def _take(self, count: int, size: int) -> bytes:
        if self._in_lines:
            lines = [line for _, line in zip(range(count), self._file, strict=False)]
            taken, whole = b"".join(lines), len(lines) == count
        else:
            taken = self._file.read(count * size)
            whole = len(taken) == count * size
        if not whole:
            raise ValueError("it ends too soon")
        self.copied.append(taken)
        return taken
