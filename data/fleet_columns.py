"""Which key each column of a fleet's table stands for.

An unused column gets a note. It also gets a warning if the table has no `site` and it has repeated values under a title
such as `Location`, or if the table has no `start` and it has numbers or dates under one such as `Start date`.

Names and sites are compared after Unicode normalisation, and sites that differ only in case, spacing or punctuation get
a warning.
"""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from leasepm.data.cells import cell_text
from leasepm.data.code_pages import checked_encoding
from leasepm.data.logs.contents import Column
from leasepm.data.logs.titles import names_a_place
from leasepm.data.sheet_header import column_name
from leasepm.data.wording import quoted
from leasepm.models.audience import as_key
from leasepm.models.errors import InputError, suggest
from leasepm.models.fleet.items import OWN_COLUMNS
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import Section

# As difflib measures it: a slip of one letter in "site" still passes, and "status" is no "start".
_ALIKE = 0.75
_START = re.compile(r"(?<![a-z])(start|begin|commence)", re.IGNORECASE)
_WORDS_OF_THEIR_OWN = {"size", "side", "suite", "state", "same", "smart", "stat", "release", "leased", "repaired"}


def _titles(given: Any, prefix: str = "") -> dict[str, str]:
    """TOML reads lease.length = "Term" as a table within the table."""
    if not isinstance(given, Mapping):
        raise InputError('must give each key its title, as in columns = { name = "Asset tag" }')
    titles: dict[str, str] = {}
    for key, title in given.items():
        key = f"{prefix}{str(key).strip().lower()}"
        titles |= {key: title.strip()} if isinstance(title, str) else _titles(title, f"{key}.")
    for key in titles:
        if not _is_key(key):
            raise InputError(f"is not known; {suggest(re.split(r'[.]', key)[0], _sections())}", key)
    return titles


class TableKeys(Section):
    """The keys of [fleet] that say how to read the items' table."""

    columns: Annotated[dict[str, str], BeforeValidator(_titles)] = Field(default_factory=dict)
    sheet: str | None = None
    encoding: Annotated[str, BeforeValidator(checked_encoding)] | None = None


def table_keys(given: Mapping[str, Any]) -> TableKeys:
    try:
        return TableKeys(**{key: value for key, value in given.items() if value is not None})
    except InputError as error:
        raise InputError(error.problem, f"fleet.{error.key}") from None


def keys_of(titles: Sequence[Any], stated: Mapping[str, str]) -> tuple[dict[Any, str], list[str]]:
    """The key of each title that has one, and notes on the titles."""
    keys: dict[Any, str] = {}
    for key, wanted in stated.items():
        exact = [title for title in titles if str(title) == wanted]
        found = exact or [title for title in titles if column_name(str(title)) == column_name(wanted)]
        if len(found) != 1 or found[0] in keys:
            problem = f"{wanted!r} must be the title of one column, and serve one key"
            raise InputError(f"{problem}; choose from {quoted(map(str, titles))}", f"fleet.columns.{key}")
        keys[found[0]] = key
    written = {title: _as_key(title) for title in titles if title not in keys}
    keys |= {title: key for title, key in written.items() if _is_key(key) and key not in stated}
    unused = [title for title in titles if title not in keys]
    for title in unused:
        _refuse_if_misspelt(str(title), written[title], set(keys.values()))
    notes = []
    if with_units := [str(title) for title in keys if str(title).strip().endswith(")")]:
        notes.append(
            f"Units in titles are not converted: {quoted(with_units)}. All times must be in the unit of `every`."
        )
    if unused:
        remedy = f"To use one, give it a key in [fleet], as in columns = {{ {as_key('KEY', str(unused[0]))} }}."
        notes.append(
            f"These columns of the items' table were left out: {', '.join(repr(str(t)) for t in unused)}. {remedy}"
        )
    return keys, notes


def unused_doubts(columns: Mapping[Any, Sequence[Any]], keys: Mapping[Any, str]) -> list[str]:
    """Warnings of unused columns whose title and contents both suggest a site or a start that the table lacks."""
    warnings = []
    for title in [title for title in columns if title not in keys]:
        column = Column(str(title), list(map(cell_text, columns[title])))
        is_site = names_a_place(column.title) and 0 < len(column.counts) < column.counts.total()
        is_start = _START.search(column.title) and column.kind in ("number", "date") and len(column.counts) > 1
        if (key := "site" if is_site else "start" if is_start else "") and key not in keys.values():
            use = "write its dates as numbers in the unit of `every`, and " * (column.kind == "date")
            use += f"add columns = {{ {as_key(key, column.title)} }} to [fleet]"
            problem = f"{column.title!r} was left out, but could hold each item's {key}."
            warnings.append(f"{problem} If it does, {use}; if not, rename or delete it.")
    return warnings


def refuse_repeats(keys: list[str]) -> None:
    for key in keys:
        if keys.count(key) > 1:
            raise InputError("is given twice; keep one", f"column {key}")


def _sections() -> list[str]:
    return [*OWN_COLUMNS, *Scenario.key_names()]


def _as_key(title: object) -> str:
    text = unicodedata.normalize("NFC", str(title)).strip().lower()
    return re.sub(r"\s*\.\s*", ".", re.sub(r"\s*\(.*\)$", "", text))


def _is_key(key: str) -> bool:
    section = re.split(r"[.\[]", key)[0]
    return key in OWN_COLUMNS or (section in _sections() and section not in OWN_COLUMNS)


def _refuse_if_misspelt(title: str, key: str, present: set[str]) -> None:
    if key.startswith("fleet."):
        raise InputError("holds for the whole fleet; move it to the [fleet] section", f"column {title}")
    if (meant := _meant(key)) and meant not in present:
        remedy = f"Otherwise rename or delete it, or add columns = {{ {as_key(meant, title)} }} to [fleet] to use it so"
        raise InputError(f"is not known; did you mean {meant!r}? {remedy}", f"column {title}")


def _meant(key: str) -> str:
    """The key of which this looks like a misspelling, if any."""
    first, rest = [*re.split(r"[\s._:/-]+", key, maxsplit=1), ""][:2]
    section, inner = _nearest(first, _sections()), _nearest(re.sub(r"[\s-]+", "_", rest), set(_inner_keys()))
    if not rest:
        return section if section in OWN_COLUMNS and first not in _WORDS_OF_THEIR_OWN else ""
    if section and section not in OWN_COLUMNS and (inner or key.startswith(f"{first}.")):
        return f"{section}.{rest if '.' in rest else inner or rest}"
    for name, field in Scenario.model_fields.items():  # such as min_gap, without its section
        if "_" in key and key in getattr(field.annotation, "key_names", dict)():
            return f"{name}.{key}"
    return ""


def _nearest(word: str, choices: Any) -> str:
    return next(iter(difflib.get_close_matches(word, choices, 1, _ALIKE)), "")


def _inner_keys(section: type[Section] = Section) -> Iterator[str]:
    for kind in section.__subclasses__():
        yield from kind.key_names()
        yield from _inner_keys(kind)
