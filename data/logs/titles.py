"""Which roles a column's title suggests, and which line of a file is therefore its header."""

import re
from dataclasses import replace

from leasepm.data.grids import Grid
from leasepm.data.logs.options import ROLES, Layout
from leasepm.data.logs.wording import quoted
from leasepm.data.sheet_header import Header, candidate_headers, column_name
from leasepm.models.errors import InputError

OWN_NAME, SYNONYM, HINT = 3, 2, 1

_THING = (
    "(system|sys|unit|asset|machine|equipment|engine|vehicle|item|device|serial|subject|aircraft|truck|car|bus|pump)"
)
_CLOCK = "(times?|ages?|hours?|hrs|days?|weeks|months|years|dates?|datetime|timestamp|miles|mileage|km|cycles|odometer)"
_NOT_AN_AGE = "repair|down|downtime|labou?r|duration|cost|lead|response|wait|waiting|mean|entry|birth|per|spent|worked"
_BEGAN = "in ?service|into service|install(ed|ation)?|commission(ed|ing)?"
GAP_TITLE = re.compile(
    r"between|inter[ _-]?(arrival|failure)|(?<![a-z])(tbf|gaps?)(?![a-z])|"
    r"since.(the.)?(last|prev\w*).(fail|event|rep|break|fault)"
)

_SYNONYMS = {
    "system": rf"{_THING}( ?(id|no|nr|number|name|tag|code))?",
    "time": rf"t|to|stop|tstop|end|exit|ttf|(?!.*\b({_NOT_AN_AGE}|{_BEGAN})\b).*\b{_CLOCK}\b.*",
    "event": r"events|status|type|kind|(event|work|(work )?order|job|maintenance) (type|kind|code)|cens(or(ed|ing)?)?",
    "start": r"(start|entry)( (age|time|hours|days))?|tstart|t0|from|begin|age at (entry|start)|(left )?truncation",
    "count": r"counts|freq|frequency|(n|no|num|number)( of)? (failures|events)|(failure|event) count",
    "in_service": rf"((date|put) (of )?)?({_BEGAN})( (date|on|since))?",
}
_HINTS = {"system": r"id|tag|name", "event": r"fail(ed|ure)?|delta|observed", "count": r"n|failures"}


def words_of(title: str) -> str:
    """The title as plain words: "AssetNo." is "asset no"."""
    return column_name(re.sub(r"(?<=[a-z])(?=[A-Z])|[./:]", " ", title))


def strength(title: str, role: str) -> int:
    """How plainly the title names the role; 0 if it does not."""
    if column_name(title) == role.replace("_", " "):
        return OWN_NAME
    words = words_of(title[:200])
    if role == "time" and strength(title, "start"):
        return 0
    if re.fullmatch(_SYNONYMS[role], words) or (role == "time" and GAP_TITLE.search(words)):
        return SYNONYM
    return HINT if role in _HINTS and re.fullmatch(_HINTS[role], words) else 0


def places_titled(header: Header, name: str) -> list[int]:
    """The columns with just this title, or else with this title but for case, spacing and units."""
    for titles, wanted in (
        (header.titles, name),
        ([title.casefold() for title in header.titles], name.casefold()),
        (header.names, column_name(name)),
    ):
        if wanted and (places := [place for place, title in enumerate(titles) if title == wanted]):
            return places
    return []


def is_plain(header: Header) -> bool:
    """Whether it has the three columns of format version 1, beside which any others may stand."""
    return {"system", "time", "event"} <= set(header.names)


def find_log_header(grid: Grid, layout: Layout) -> Header:
    """The first line with the three plain names, or else the line that looks most like a header."""
    candidates, named = [h for h in candidate_headers(grid) if any(h.titles)], layout.titles_by_role()
    if not candidates:
        raise InputError("is empty; it needs a header such as system,time,event and a row for each failure")

    def likeness(header: Header) -> tuple[bool, int, bool, int]:
        roles = [role for role in ROLES if any(strength(title, role) for title in header.titles)]
        roles += [role for role, name in named.items() if places_titled(header, name)]
        has_figures = any(title[:1].isdigit() for title in header.titles)
        return "time" in roles and not has_figures, len(roles), not has_figures, sum(map(bool, header.titles))

    header = next(filter(is_plain, candidates), None) or max(candidates, key=likeness)
    # A lone column has no delimiter, so none may hint at its decimal mark.
    delimiter = "\t" if header.delimiter and len(header.titles) == 1 else header.delimiter
    return replace(header, delimiter=delimiter, places={str(place): place for place in range(len(header.titles))})


def no_such_column(header: Header, name: str, remedy: str) -> InputError:
    titles = quoted(filter(None, header.titles))
    return InputError(f"has no column named {name}, only {titles}; {remedy}", f"row {header.line}" * bool(header.line))
