"""Streams of counter-based random numbers, each named by a seed and by what it is for."""

import hashlib

from notake.core import _core
from notake.results import Array


def stream_key(seed: int, purpose: str) -> int:
    """Streams with different purposes are independent, so adding one changes no other."""
    return int.from_bytes(hashlib.blake2b(f"{seed} {purpose}".encode(), digest_size=8).digest())


def normals(seed: int, purpose: str, replicates: range, count: int) -> Array:
    """The first standard normal numbers of each replicate's stream, shape (replicates, count)."""
    return _core.normals(stream_key(seed, purpose), replicates.start, len(replicates), count)
