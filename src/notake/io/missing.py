"""Numbers such as -9999 that stand for a missing value."""

import re
from pathlib import Path

import numpy as np

from notake.io.notes import doubt
from notake.results import Array

Packing = tuple[float, float]  # a stored number times the first, plus the second, is a value

# Nines, as in -999 and 99.99, or an end of the range of a 16-bit or 32-bit integer.
_CODE = re.compile(r"-9+(\.9+)?|99+(\.9+)?|-?3276[678]|65535|-?214748364[78]")
_FILL_VALUE = 1e19  # larger numbers are codes too, as 1e20 and NetCDF's 9.97e36 are
_TIMES_THE_REST = 10  # how far a code must stand from all other values to be taken for one
_SINGLE_PRECISION = 1e-6  # a code may have been stored with only so many digits


def without_code(values: Array, nodata: float | None, packing: Packing = (1, 0)) -> Array:
    """The values, with NaN in place of `nodata`.

    That is a stored number, as in GDAL; if none is stored, it may be a scaled value.
    """
    if nodata is None:
        return values
    scale, offset = packing
    slack = 0 if packing == (1, 0) else 1e-3 * abs(scale)
    missing = np.isclose(values, nodata * scale + offset, rtol=_SINGLE_PRECISION, atol=slack)
    if not missing.any():
        missing = np.isclose(values, nodata, rtol=_SINGLE_PRECISION, atol=0)
    return np.where(missing, np.nan, values)


def _is_code(value: float) -> bool:
    shown = f"{value:.0f}" if value % 1 == 0 else f"{value:.6g}"
    return abs(value) > _FILL_VALUE or _CODE.fullmatch(shown) is not None


def likely_code(values: Array) -> float | None:
    """The least or the greatest value, if it is a usual code and stands apart from the rest."""
    values = values[np.isfinite(values)]
    if not values.size:
        return None
    codes = [float(end) for end in (values.min(), values.max()) if _is_code(end)]
    if not codes:
        return None
    rest = values[~np.isin(values, codes)]
    for code in codes if rest.any() else ():
        if code < 0 <= rest.min() or abs(code) > _TIMES_THE_REST * np.abs(rest).max():
            return code
    return None


def doubt_codes(values: Array, nodata: float | None, what: str, file: Path) -> None:
    """Warn if some values seem to be codes. A `nodata` that is no usual code says that none is."""
    if nodata is not None and not _is_code(nodata):
        return
    if (code := likely_code(values)) is not None:
        doubt(
            file,
            f"{what} holds {code:.10g} in {np.count_nonzero(values == code):,} place(s), and it "
            f"is used as a value; if it marks a missing one, put `nodata: {code:.10g}` beside "
            "`file`, and if not, a `nodata` that the file does not hold, such as -0.5",
        )
