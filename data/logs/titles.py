"""What a column's title suggests."""

import functools
import re

from leasepm.data.sheet_header import Header, column_name
from leasepm.data.wording import quoted
from leasepm.models.errors import InputError

OWN_NAME, SYNONYM, HINT = 3, 2, 1
# Each cell of the first lines is tried as a title, for every role.
_MOST_TITLES = 2000

_THING = (
    "(system|sys|unit|asset|machine|equipment|engine|vehicle|item|device|serial|subject|aircraft|truck|car|bus|pump)"
)
_CLOCK = "(times?|ages?|hours?|hrs|days?|weeks|months|years|dates?|datetime|timestamp|miles|mileage|km|cycles|odometer)"
_NOT_AN_AGE = "repair|down|downtime|labou?r|duration|cost|lead|response|wait|waiting|mean|entry|birth|per|spent|worked"
_BEGAN = "in ?service|into service|install(ed|ation)?|commission(ed|ing)?"
_ID = "(id|no|nr|num|number|name|tag|serial|sn|ref)"
_NAMES_A_THING = re.compile(
    rf"\b({_THING}|crane|turbine|motor|compressor|robot|generator|boiler|fan|press|lift|elevator|loco(motive)?|tool)"
    rf"( ?({_ID}|code|description|\d*))?$"
)
_NO_NAME = re.compile(r"\b(per|of|type|cost|time|part|line item|work|action)\b")
_REMARK = "remark|comment|note|text|description|detail|summary"
_DETAIL = (
    "cause|reason|fault|failure|defect|mode|code|error|alarm|symptom|problem|remedy|part|component|subsystem|technician|"
    "tech|mechanic|engineer|operator|crew|team|by|who|shift|priority|severity|criticality|price|amount|order|wo|ticket|"
    "invoice|maker|manufacturer|vendor|supplier|model|load|power|speed|temperature|weight|weather|warranty|qty|quantity"
)
# No contents tell three technicians from three machines, or from three kinds of event. These stems only spare warnings.
_FOREIGN_REMARK = r"(descri[pczç]|beschreib|omschrijv|bemerk|coment|opis|описан)\w*"
_FOREIGN_DETAIL = (
    r"(t[eé]cnic[oi]|techni(cien|ker)|technik\b|priori|приоритет|caus[ae]|ursache|oorzaak|przyczyn|причин)\w*|"
    r"turno|schicht|zmiana|смена|cost[eo]|kosten|koszt|coût"
)
FINISH_TITLE = re.compile(r"\b(end|to\b|stop|clos|complet|finish|restor|resolv|restart)", re.IGNORECASE)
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
    "end": r"end( of)? (obs\w*|study|follow up)( \w+)?|(obs\w*|study) end( \w+)?|(observed )?until|"
    r"last (seen|observed)|(censor(ing)?|end) (time|age|date|hours|days)|censored (at|on)|current (age|hours)|"
    r"(date )?(retire(d|ment)|decommission(ed|ing)|scrapped)( (date|on|at))?",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _SYNONYMS.items()}
_HINTS = {"system": r"id|tag|name", "event": r"fail(ed|ure)?|delta|observed", "count": r"n|failures"}


@functools.lru_cache(maxsize=_MOST_TITLES)
def words_of(title: str) -> str:
    """The title as plain words: "AssetNo." is "asset no"."""
    return column_name(re.sub(r"(?<=[a-z])(?=[A-Z])|[./:]", " ", title))


def strength(title: str, role: str) -> int:
    """How plainly the title names the role; 0 if it does not."""
    words = words_of(title[:200])
    if words.replace(" ", "") == role.replace("_", "") and column_name(title) == role.replace("_", " "):
        return OWN_NAME
    if role == "time" and strength(title, "start"):
        return 0
    if _PATTERNS[role].fullmatch(words) or (role == "time" and GAP_TITLE.search(words)):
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


def names_a_thing(title: str) -> bool:
    """Such as "Crane_ID", "ID machine" or "Failed unit", but not "Unit cost"."""
    return bool(_NAMES_A_THING.search(words_of(title))) and not _NO_NAME.search(words_of(title))


def names_an_id(title: str) -> bool:
    return bool(re.search(rf"\b{_ID}\b", words_of(title)))


def names_a_place(title: str) -> bool:
    return bool(re.search(r"\b(site|plant|location|line|depot|farm|station|building)\b", words_of(title)))


def is_length_of_time(title: str) -> bool:
    return bool(
        re.search(rf"\b({_NOT_AN_AGE}|hours|hrs|minutes|days|run|running|operating|elapsed|up)\b", words_of(title))
    )


def is_remark(title: str) -> bool:
    return bool(re.search(rf"\b({_REMARK}|{_FOREIGN_REMARK})s?\b", words_of(title)))


def is_about_else(title: str, but_times: bool = False) -> bool:
    """Whether the title says that the column describes a failure or its repair. That only spares a warning."""
    times = "" if but_times else f"|{_CLOCK}|minute|month|year|week|weekday"
    words = words_of(title)
    is_detail = re.search(
        rf"\b({_DETAIL}|{_FOREIGN_DETAIL}|{_REMARK}|{_FOREIGN_REMARK}|{_NOT_AN_AGE}{times})s?\b", words
    )
    return bool(is_detail) and not re.search(r"\b(status|state|stage|(order|wo) (type|class|category))\b", words)


def no_such_column(header: Header, name: str, remedy: str) -> InputError:
    titles = quoted(filter(None, header.titles))
    return InputError(f"has no column named {name}, only {titles}; {remedy}", f"row {header.line}" * bool(header.line))
