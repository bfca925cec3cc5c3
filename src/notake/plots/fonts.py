"""A small copy of Matplotlib's font, which is quick to put into a PDF.

Matplotlib reads all 6,000 glyphs of DejaVu Sans for each PDF, and that takes as long as drawing a
simple figure. The copy has the characters that figures commonly use. Others come from the original.
"""

import tempfile
from functools import cache
from pathlib import Path

_COPY = "notake common characters"
_FILES = {400: "DejaVuSans.ttf", 700: "DejaVuSans-Bold.ttf"}  # by weight
_LATIN_1, _GREEK = range(0x20, 0x100), range(0x391, 0x3CA)
_SIGNS = "⁻⁰⁴⁵⁶⁷⁸⁹−–’…≤≥\u200b"


def font_families() -> list[str]:
    """For Matplotlib's `font.family`. A font that the user has chosen is left as it is."""
    from matplotlib import font_manager, rcParams

    chosen = Path(font_manager.findfont(font_manager.FontProperties())).name
    if chosen != _FILES[400]:
        return list(rcParams["font.family"])
    _copies()
    return [_COPY, *rcParams["font.family"]]


@cache
def _copies() -> tempfile.TemporaryDirectory[str]:
    """Make them and tell Matplotlib of them. The folder lasts as long as the process."""
    from fontTools import subset
    from matplotlib import font_manager, get_data_path

    folder = tempfile.TemporaryDirectory(prefix="notake-fonts-")
    # Without the tables for shaping and hinting. Kerning has a table of its own.
    options = subset.Options(hinting=False, legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    for weight, name in _FILES.items():
        subsetter, copy = subset.Subsetter(options), str(Path(folder.name, name))
        subsetter.populate(unicodes=[*_LATIN_1, *_GREEK], text=_SIGNS)
        with subset.load_font(str(Path(get_data_path(), "fonts", "ttf", name)), options) as font:
            subsetter.subset(font)
            font.save(copy)
        entry = font_manager.FontEntry(fname=copy, name=_COPY, weight=weight, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
    return folder
