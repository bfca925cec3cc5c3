"""A pack is a NetCDF file of solved points, each under its key, with a group for each layout."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from notake.io import netcdf
from notake.results import Block, Variable
from notake.studies.fingerprints import KEY_BYTES
from notake.studies.solving import PASSING_FAILURE

Keyed = tuple[list[bytes], Block]
_POINT = "notake_point"


def encode(keyed: Sequence[Keyed]) -> bytes:
    """The bytes of a pack that holds these blocks of results, each with its points' keys."""
    file = netcdf.in_memory()
    file.setncattr(netcdf.FORMAT_KEY, netcdf.FORMAT_VERSION)
    keys = np.frombuffer(b"".join(key for own, _ in keyed for key in own), dtype=np.uint8)
    lasting = [not reason.startswith(PASSING_FAILURE) for _, b in keyed for reason in b.reasons]
    defined = [
        _define(file, "key", (_POINT, "byte"), keys.reshape(-1, KEY_BYTES)),
        _define(file, "lasting", (_POINT,), np.array(lasting, dtype=np.int8)),
    ]
    for number, (_, block) in enumerate(keyed):
        group = file.createGroup(f"block{number}")
        group.names = json.dumps([list(block.variables), list(block.coords)])
        for leading, variables in (((), block.coords), ((_POINT,), block.variables)):
            for name, variable in variables.items():
                stored, data = _define(group, name, (*leading, *variable.dims), variable.data)
                stored.setncatts({"long_name": variable.long_name, "units": variable.units})
                defined.append((stored, data))
        for name, data in (
            ("status", block.status),
            ("reason", block.reasons),
            ("warning", block.warnings),
        ):
            defined.append(_define(group, name, (_POINT,), data))
    # Last, since NetCDF goes through all its definitions again whenever values follow a new one.
    for stored, data in defined:
        if data.size:
            stored[...] = data
    return bytes(file.close())


def _define(group: Any, name: str, dims: tuple[str, ...], data: np.ndarray) -> tuple[Any, Any]:
    """A new variable, and the values to write to it."""
    for dim, size in zip(dims, data.shape, strict=True):
        if dim not in group.dimensions:
            group.createDimension(dim, size)
    if data.dtype.kind in "UO":
        return group.createVariable(name, str, dims), data.astype(object)
    return group.createVariable(name, data.dtype, dims), data


def _keys(file: Any) -> list[bytes]:
    file.set_auto_maskandscale(False)
    raw = file["key"][...].tobytes()
    return [raw[i : i + KEY_BYTES] for i in range(0, len(raw), KEY_BYTES)]


def read_keys(path: Path) -> list[tuple[bytes, bool]]:
    """A pack's keys, each with False if its point ran out of time or memory and may be retried."""
    with netcdf.read_raw(path) as file:
        return list(zip(_keys(file), file["lasting"][...].astype(bool).tolist(), strict=True))


def decode(content: bytes) -> list[Keyed]:
    """The blocks of results in a pack, each with its points' keys. It undoes `encode`."""
    keyed: list[Keyed] = []
    with netcdf.in_memory(content) as file:
        keys, first = _keys(file), 0
        for number in range(len(file.groups)):
            group = file[f"block{number}"]
            variables, coords = json.loads(group.names)
            block = Block(
                {name: _get(group[name], 1) for name in variables},
                {name: _get(group[name], 0) for name in coords},
                *(group[name][...] for name in ("status", "reason", "warning")),
            )
            keyed.append((keys[first : (first := first + len(block.status))], block))
    return keyed


def _get(stored: Any, leading: int) -> Variable:
    data = np.asarray(stored[...])
    data = data.astype(str) if data.dtype == object else data
    return Variable(stored.dimensions[leading:], data, stored.long_name, stored.units)
