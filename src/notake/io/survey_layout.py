"""Warns of a survey table whose rows are not the samples that they are taken for.

Field sheets have a row for each species and size that was seen on a transect, and none for zeros.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from notake.errors import listing
from notake.io.connectivity.direction import words_in
from notake.io.labels import as_label, loosely
from notake.io.notes import doubt
from notake.io.tables import Table
from notake.io.where import Wanted, matching
from notake.results import Array, Indices

# Words of headings, in the singular as `words_in` gives them.
_UNIT = re.compile(r"transect|replicate|rep|quadrat|sample|tow|haul|dive|plot|trap|set|drop")
_VISIT = re.compile(
    r"site|station|reef|island|location|region|side|zone|level|depth|survey|visit|event|cruise"
    r"|date|month|day|season|observer|diver"
)
_KIND = re.compile(
    r"specie|sp|spp|taxon|taxa|scientific|common|scientificname|commonname|classcode|sex|stage|age"
    r"|length|size|cm|mm|tl|totallength|sizeclas"
)
# With these, a heading is a measure of the whole sample, as `mean_length` and `tow_area` are.
_MEASURE = re.compile(r"mean|avg|average|median|sd|area|width|duration|count|richnes|n|mesh")
_EXTENT = re.compile(r"length|size|m")
_LEAST_TELLING_VALUES = 4  # fewer could repeat within their samples by chance


def group_numbers(*columns: Iterable[Hashable]) -> Indices:
    """A number for each row, the same for rows that agree in all columns, counted as they come."""
    numbers: dict[Hashable, int] = {}
    keys = zip(*columns, strict=True)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def _says(heading: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words_in(heading)))


def _is_unit(heading: str) -> bool:
    return _says(heading, _UNIT) and not (_says(heading, _MEASURE) or _says(heading, _EXTENT))


def _is_kind(heading: str) -> bool:
    return _says(heading, _KIND) and not (_says(heading, _MEASURE) or _says(heading, _UNIT))


def _cells(table: Table, heading: str) -> list[str]:
    """Looking at a column in this way does not count as using it."""
    return table.cells(table.rows[0].index(heading))


def _varies_within(table: Table, heading: str, groups: Indices) -> bool:
    return bool(group_numbers(groups.tolist(), _cells(table, heading)).max() > groups.max())


def _apparent_samples(table: Table, stated: Sequence[str]) -> tuple[Indices, list[str]]:
    """The sample of each row, by the `stated` columns and by those whose headings seem to name a
    transect or a visit; and those of the latter that matter."""
    groups = group_numbers(*(table.cells(table.column(name)) for name in stated))
    telling = []
    for heading in table.rows[0]:
        names_sample = _is_unit(heading) or (_says(heading, _VISIT) and not _is_kind(heading))
        if names_sample and _varies_within(table, heading, groups):
            groups = group_numbers(groups.tolist(), _cells(table, heading))
            telling.append(heading)
    return groups, telling


def _sample_key(columns: Sequence[str]) -> str:
    return f"`sample: [{', '.join(columns)}]`"


def doubt_split_samples(
    table: Table, stated: Sequence[str], used: Sequence[str], values: Array
) -> None:
    """Warn if rows that are each taken as a sample seem to be its species or sizes.

    Args:
        stated: the columns of time and place.
        used: the other columns that the fit reads.
        values: all that were observed.
    """
    groups, telling = _apparent_samples(table, stated)
    if groups.max() + 1 == len(groups):
        return
    known = {name.casefold() for name in (*stated, *used)}
    others = [h for h in table.rows[0] if h and h.casefold() not in known]
    kinds = [h for h in others if _is_kind(h) and _varies_within(table, h, groups)]
    units = [heading for heading in others if _is_unit(heading)]
    explained = any(h.casefold() in known and _is_kind(h) for h in table.rows[0])
    if kinds:
        seen = f"has rows for each {kinds[0]} at one time and place"
    elif units and not explained and not (values == 0).any():
        seen = f"has several rows for one {units[0]}, and no zeros"
    else:
        return
    doubt(
        table.path,
        f"{seen}, but each row is taken as a whole sample; to add them up, name the columns that "
        f"tell samples apart under `data`, as in {_sample_key(telling)}",
    )


def doubt_lost_zeros(
    whole: Table, where: Wanted, stated: Sequence[str], sample: Sequence[str], values: Array
) -> None:
    """Warn if `data.where` seems to drop the samples in which a species was not seen.

    Args:
        whole: the table before `where`.
        stated, sample: the columns of time and place, and those of `data.sample`.
        values: all that were observed in the chosen rows.
    """
    if not where or (values == 0).any():
        return
    for name, wanted in where.items():
        heading = whole.rows[0][whole.column(name)]
        # A row of any species or size shows that a sample was taken.
        samples = {key: where[key] for key in where if key != name and not _is_kind(key)}
        table = whole.keeping(matching(whole, samples))
        chosen = matching(table, {name: wanted})
        groups, telling = _apparent_samples(table, [*stated, *sample])
        has_units = any(map(_is_unit, table.rows[0]))
        if not (_is_kind(name) or has_units) or not _varies_within(table, heading, groups):
            continue
        lost = groups.max() + 1 - len(np.unique(groups[chosen]))
        if lost or (not has_units and _fewer_rows(groups, _cells(table, heading), chosen)):
            doubt(
                whole.path,
                f"has no zeros, and `data.where` drops the samples without a row for that {name}, "
                f"so densities come out too high; to count them as zeros, move `where` for {name} "
                f"to the entry of `observe`, with {_sample_key([*sample, *telling])} under `data`",
            )


def _fewer_rows(groups: Indices, kinds: list[str], chosen: np.ndarray) -> bool:
    """Whether some group has fewer chosen rows than rows of one other kind."""
    ours = np.bincount(groups, chosen)
    counts = Counter(zip(groups.tolist(), kinds, strict=True))
    return any(count > ours[group] for (group, _), count in counts.items())


def doubt_sample_names(table: Table, heading: str) -> None:
    """Warn if a column of `data.sample` may split one sample in two, or join several."""
    labels = dict.fromkeys(map(as_label, table.cells(table.column(heading))))
    if "" in labels and len(labels) > 1:
        doubt(
            table.path,
            f"rows with no {heading} are added up as one sample of their time and place; if they "
            "belong to the row above, as with merged cells, fill them in",
        )
    spellings = Counter(map(loosely, labels))
    if alike := [label for label in labels if spellings[loosely(label)] > 1]:
        message = f"the {heading} values {listing(map(repr, alike))} are read as different samples"
        doubt(table.path, f"{message}; if some are the same, spell them alike")


def doubt_unnamed_samples(
    table: Table, stated: Sequence[str], owners: Indices, counted: Sequence[Array]
) -> None:
    """Without `data.sample`, warn if one time and place seems to have several samples.

    Args:
        owners: the time and place of each row, numbered.
        counted: for each observed column, its value in each row; NaN where that does not count.
    """
    _, telling = _apparent_samples(table, stated)
    if telling or any(np.bincount(owners, ~np.isnan(values)).max() > 1 for values in counted):
        doubt(
            table.path,
            "all rows of one time and place are added up as one sample; under `data`, name the "
            f"columns that tell samples apart, as in {_sample_key(telling or ['transect'])}, or "
            "put `sample: []` if there are none",
        )


def doubt_pooled_transects(table: Table, stated: Sequence[str]) -> None:
    """Warn if rows that agree in the `stated` columns, and are added up, are of several samples."""
    _, telling = _apparent_samples(table, stated)
    for heading in filter(_is_unit, telling):
        doubt(
            table.path,
            f"rows that differ in {heading} are added up as one sample, with the effort of one "
            f"row; if they are several samples, list {heading} under `data.sample`",
        )


def doubt_repeated_totals(table: Table, heading: str, owners: Indices, values: Array) -> None:
    """Warn if a column seems to repeat a value of the whole sample in each of its rows."""
    owners, values = owners[~np.isnan(values)], values[~np.isnan(values)]
    several = np.bincount(owners)[owners] > 1
    owners, values = owners[several], values[several]
    if len(np.unique(values)) < _LEAST_TELLING_VALUES:
        return
    if group_numbers(owners.tolist(), values.tolist()).max() + 1 == len(np.unique(owners)):
        doubt(
            table.path,
            f"every row of a sample has the same {heading}, and they are added up; if that is the "
            "value of the whole sample, give it in one row and leave the others empty",
        )
