"""Which system each row of a log belongs to.

Accents in names are compared after Unicode normalisation.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from leasepm.data.logs.events import END, START
from leasepm.data.sheets import Sheet
from leasepm.data.wording import listed
from leasepm.models.audience import option
from leasepm.models.maths.algebra import Array

_STRAY = re.compile(r"</?\w+>|&\w+;|\x1b\[[\d;]*m|[\W_]|(?<!\d)0+(?=\d)")
# Cyrillic and Greek capitals that look just like Latin ones.
_AS_LATIN = str.maketrans("АВЕІКМНОРСТХУΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEIKMHOPCTXYABEZHIKMNOPTYX")


@dataclass(frozen=True)
class Systems:
    owners: Array
    """Each row's system."""
    count: int
    one_for_each_row: bool = False

    def constant(self, sheet: Sheet, name: str, values: Array) -> Array:
        """Each system's one value, which may stand in any or all of its rows; NaN if in none."""
        given = np.flatnonzero(~np.isnan(values))
        owners, first = np.unique(self.owners[given], return_index=True)
        constant = np.full(self.count, np.nan)
        constant[owners] = values[given[first]]
        agrees = np.isnan(values) | (values == constant[self.owners])
        remedy = (
            ""
            if "system" in sheet.columns
            else f"; if there are several systems, add {option(columns={'system': 'NAME'})}"
        )
        sheet.require(name, values, agrees, f"the same in all of a system's rows{remedy}")
        return constant


def read_systems(sheet: Sheet, kinds: Array, notes: list[str], warnings: list[str]) -> Systems:
    if "system" not in sheet.columns:
        apart = "start" in sheet.columns or len(set(sheet.columns.get("end", ())) - {""}) > 1
        apart = apart or ((kinds == END).sum() > 1 and not (kinds == START).any())
        reading = "each row is a system of its own" if apart else "all rows are of one system"
        notes.append(f"There is no system column, so {reading}; {option(columns={'system': 'NAME'})} names one.")
        return Systems(np.arange(len(kinds)), len(kinds), True) if apart else Systems(np.zeros(len(kinds), int), 1)
    names = sheet.columns["system"]
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    alike = [f"{one!r} and {other!r}" for one, other in _alike(numbers)]
    if alike:
        notes.append(
            f"These names differ only in case, spacing, alphabet or a stray character, and were taken as different "
            f"systems: {listed(alike)}. If they are one, spell it one way."
        )
        warnings.append(notes[-1])
    return Systems(np.array([numbers[name] for name in names]), len(numbers))


def _alike(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs that are the same when bare, or once a letter that a wrong encoding could have added is taken out."""
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(_bare(name), name)) != name:
            yield other, name
    for bare, name in first.items():
        foreign = [] if name.isascii() else [place for place, letter in enumerate(name[:100]) if not letter.isascii()]
        shorter = {_bare(name[:place] + name[place + 1 :]) for place in foreign} - {bare}
        yield from ((first[key], name) for key in sorted(shorter) if key in first)


def _bare(name: str) -> str:
    return _STRAY.sub("", unicodedata.normalize("NFKD", name).upper().translate(_AS_LATIN).casefold())
