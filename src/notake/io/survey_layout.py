"""Warns of a survey table whose rows are not the samples that they are taken for.

Field sheets have a row for each species and size that was seen on a transect, and none for zeros.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from notake.errors import listing
from notake.io.connectivity.direction import words_in
from notake.io.dates import day_of
from notake.io.labels import as_label, loosely
from notake.io.notes import doubt
from notake.io.tables import Table
from notake.io.times import Times
from notake.io.where import Wanted, matching
from notake.results import Array, Indices

# Words of headings, in the singular as `words_in` gives them.
_UNIT = re.compile(r"transect|replicate|rep|quadrat|sample|tow|haul|dive|plot|trap|set|drop")
_VISIT = re.compile(
    r"site|station|reef|island|location|region|side|zone|level|depth|survey|visit|event|cruise"
    r"|date|month|day|season|observer|diver"
)
# Unlike the depths or observers of one transect, these are never its parts.
_OTHER_SAMPLE = re.compile(r"site|station|reef|island|location|visit|cruise|date|month|day")
_KIND = re.compile(
    r"specie|sp|spp|taxon|taxa|scientific|common|scientificname|commonname|classcode|sex|stage|age"
    r"|length|size|cm|mm|tl|totallength|sizeclas"
)
# With these, a heading is a measure of the whole sample, as `mean_length` and `tow_area` are.
_MEASURE = re.compile(r"mean|avg|average|median|sd|area|width|duration|count|richnes|n|mesh")
_EXTENT = re.compile(r"length|size|m")


def group_numbers(*columns: Iterable[Hashable]) -> Indices:
    """A number for each row, the same for rows that agree in all columns, counted as they come."""
    numbers: dict[Hashable, int] = {}
    keys = zip(*columns, strict=True)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def _says(heading: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words_in(heading)))


def _is_unit(heading: str) -> bool:
    return _says(heading, _UNIT) and not (_says(heading, _MEASURE) or _says(heading, _EXTENT))


def is_kind(heading: str) -> bool:
    """Whether a column seems to say what was seen, as a species or a size does."""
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
        names_sample = _is_unit(heading) or (_says(heading, _VISIT) and not is_kind(heading))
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
    kinds = [h for h in others if is_kind(h) and _varies_within(table, h, groups)]
    units = [heading for heading in others if _is_unit(heading)]
    explained = any(h.casefold() in known and is_kind(h) for h in table.rows[0])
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
        samples = {key: where[key] for key in where if key != name and not is_kind(key)}
        table = whole.keeping(matching(whole, samples))
        chosen = matching(table, {name: wanted})
        groups, telling = _apparent_samples(table, [*stated, *sample])
        has_units = any(map(_is_unit, table.rows[0]))
        if not (is_kind(name) or has_units) or not _varies_within(table, heading, groups):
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


def doubt_pooled_visits(table: Table, owners: Indices) -> None:
    """Warn if transects of the same name, but of other sites or days, are added up."""
    for heading in table.rows[0]:
        telling = _says(heading, _OTHER_SAMPLE) and not is_kind(heading)
        if not telling or _says(heading, _MEASURE):
            continue
        filled = np.array(list(map(bool, _cells(table, heading))))  # perhaps only in a first row
        groups = group_numbers(owners[filled].tolist())
        if filled.any() and _varies_within(table.keeping(filled), heading, groups):
            doubt(
                table.path,
                f"rows that differ in {heading} are added up as one sample; if they are several "
                f"samples, list {heading} under `data.sample`",
            )
            return


def doubt_divided_samples(
    table: Table,
    stated: Sequence[str],
    sample: Sequence[str],
    choosing: Sequence[str],
    times: Times,
) -> None:
    """Warn if the rows of one transect seem to be taken as several samples.

    Args:
        stated, sample: the columns of time and place, and those of `data.sample`.
        choosing: the columns by which `observe` chooses the rows that count.
        times: of each row.
    """
    cells = {name: table.cells(table.column(name)) for name in (*stated, *sample)}
    for name in sample:
        if name in choosing or is_kind(name):
            others = [*stated, *(other for other in sample if other != name)]
            groups = group_numbers(*map(cells.__getitem__, others))
            if group_numbers(groups.tolist(), cells[name]).max() > groups.max():
                doubt(
                    table.path,
                    f"each {name} is taken as a sample of its own, so densities come out too low "
                    f"if they are the parts of one; in that case, remove {name} from `data.sample`",
                )
    if not times.to_the_day or stated[0] in sample:
        return
    day = {time: day_of(time) for time in set(times.values.tolist())}
    names = [column for name, column in cells.items() if name != stated[0]]
    days = group_numbers(map(day.get, times.values.tolist()), *names)
    if group_numbers(days.tolist(), times.values.tolist()).max() > days.max():
        doubt(
            table.path,
            f"rows of one day and {sample[-1]} differ in their time of day, and each time is taken "
            "as a sample; if they are one, give just the date, and if not, list "
            f"{stated[0]} under `data.sample`",
        )
