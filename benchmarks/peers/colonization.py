"""The competition-colonization rates, with NumPy and SciPy, and by hand in C++."""

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy import fft
from scipy.signal import lfilter

from notake.results import Array

COLONIZATION = np.array([0.18, 0.6, 2])
DISTANCES = np.array([0.5, 1, 2])
HARVEST = np.array([0.09, 0, 0])
STUDY = {
    "model": "competition_colonization",
    "parameters": {"d1": 0.5, "d2": 1, "d3": 2, "H1": 0.09},
    "analysis": {"type": "steady_state"},
}


class Colonization:
    def __init__(self, protected: Array) -> None:
        self.cells = n = len(protected)
        self.loss = 0.1 + HARVEST[:, None] * (1 - protected)
        self.decay = np.exp(-40 / n / DISTANCES)
        self.own = COLONIZATION * (1 - np.sqrt(self.decay))
        self.next = COLONIZATION * np.sqrt(self.decay) * (1 - self.decay) / 2
        self.padded = fft.next_fast_len(2 * n, real=True)
        gap = np.minimum(np.arange(self.padded), self.padded - np.arange(self.padded))
        kernel = self.next[:, None] * self.decay[:, None] ** (gap - 1.0)
        kernel[:, 0] = self.own
        self.spectrum = fft.rfft(kernel).real
        # Half of a cell's own share goes with each direction, so one filter serves both.
        self.filters = [
            (np.array([own / 2, near - own / 2 * decay]), np.array([1, -decay]))
            for own, near, decay in zip(self.own, self.next, self.decay, strict=True)
        ]
        self.both, self.rain = np.empty((2, n)), np.empty((3, n))

    def with_lfilter(self, p: Array) -> Array:
        for row, rain, (b, a) in zip(p, self.rain, self.filters, strict=True):
            self.both[0], self.both[1] = row, row[::-1]
            up, down = lfilter(b, a, self.both)
            np.add(up, down[::-1], out=rain)
        return self._rates(p, self.rain)

    def with_fft(self, p: Array) -> Array:
        rain = fft.irfft(fft.rfft(p, self.padded) * self.spectrum, self.padded)
        return self._rates(p, rain[:, : self.cells])

    def _rates(self, p: Array, rain: Array) -> Array:
        room = 1 - p
        room[1] -= p[0]
        np.subtract(room[1], p[2], out=room[2])
        loss = self.loss.copy()
        loss[1:] += rain[0]
        loss[2] += rain[1]
        loss *= p
        room *= rain
        room -= loss
        return room

    def fused(self, p: Array, out: Array) -> Callable[[], object]:
        """A call that writes the rates at `p` into `out`, with its arguments converted already."""
        constants = np.concatenate([self.own, self.next, self.decay])
        self.kept = (constants, self.loss, p, np.empty_like(p), np.empty_like(p), out)
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in self.kept)
        return partial(compiled().rates, ctypes.c_long(self.cells), *pointers)


@cache
def compiled() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "fused.so"), Path(__file__).with_name("fused.cpp")
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run([os.environ.get("CXX", "c++"), *flags, source, "-o", library], check=True)
        return ctypes.CDLL(str(library))
