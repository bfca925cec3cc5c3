"""A model's units in the spelling of UDUNITS, the library that NetCDF tools read units with."""

import re
from functools import lru_cache

# Only what means the same to UDUNITS as to an ecologist. A model's `A` or `L` is more likely an
# amount of algae or lobsters than an ampere or a litre.
_KNOWN = {
    *("mm", "cm", "m", "km", "meter", "metre", "kilometer", "kilometre", "nautical_mile"),
    *("hectare", "acre", "liter", "litre", "mg", "g", "kg", "t", "gram", "kilogram", "tonne"),
    *("s", "min", "h", "hr", "d", "yr", "second", "minute", "hour", "day", "week", "month", "year"),
    *("mol", "mmol", "J", "kJ", "W", "degC", "degree", "degrees_east", "degrees_north", "count"),
    *("percent", "%", "ft", "foot", "feet", "fathom", "ug", "Mg"),
}
_COUNTED = ("fish", "individual", "ind", "adult", "recruit", "settler", "larva", "larvae", "egg")
_SPELLINGS = {"ha": "hectare", "°C": "degC"} | dict.fromkeys(_COUNTED, "count")
_WORD = r"[A-Za-z_%°]+"
_FACTOR = rf"(?:{_WORD}(?:\^?-?\d+)?|\d+(?:\.\d+)?)"
_PRODUCT = re.compile(rf"{_FACTOR}(?:[ */]{_FACTOR})*")
_EXPONENTS = str.maketrans("⁻¹²³·", "-123 ")


@lru_cache(maxsize=256)
def in_udunits(units: str) -> str | None:
    """Units as UDUNITS spells them, so that `fish/m^2` is `count/m^2`.

    None for what is no physical unit, such as `biomass/area`.
    """
    text = units.translate(_EXPONENTS).replace("**", "^").strip()
    text = re.sub(r"\s*([*/])\s*", r"\1", re.sub(r"\s+per\s+", "/", text))
    text = re.sub(r"^per\s+", "1/", text)
    text = re.sub(r"^((share|fraction|proportion)( of [a-z ]+)?|dimensionless)(?=/|$)", "1", text)
    text = re.sub(r"^([mk]?g)/L\b", r"\1/litre", text)
    # UDUNITS reads g/100 m^2 as (g/100) m^2, which is seldom what its writer meant.
    if not _PRODUCT.fullmatch(text) or re.search(r"/[^/]*[ *]", text):
        return None
    spelled = {word: _spelling(word) for word in re.findall(_WORD, text)}
    if not all(spelled.values()):
        return None
    return re.sub(_WORD, lambda word: spelled[word[0]], text)


def _spelling(word: str) -> str:
    """Empty if the word is unknown. Symbols have no plural: `ms` is not metres."""
    for form in (word, word.removesuffix("s") if len(word) > 3 or word == "yrs" else word):
        if form in _KNOWN or form in _SPELLINGS:
            return _SPELLINGS.get(form, form)
    return ""
