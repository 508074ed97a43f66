"""What each row of a log records.

Under a title such as `censored`, 1 and 0 can be read both ways, so they need --event.
"""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from leasepm.data.logs.options import KINDS, Layout
from leasepm.data.logs.titles import words_of
from leasepm.data.sheets import Sheet
from leasepm.data.wording import listed, quoted
from leasepm.models.audience import option
from leasepm.models.maths.algebra import Array
from leasepm.models.wording import INVISIBLE

FAILURE, PM, START, END, IGNORE = range(len(KINDS))

YES = ("1", "-1", "true", "yes", "y", "x", "t", "ja", "j", "oui", "si", "sí", "sim", "tak", "да", "是", "wahr", "vrai")
NO = ("0", "false", "no", "n", "f", "nein", "nee", "nej", "non", "não", "nie", "нет", "否", "falsch", "faux")
YES_OR_NO = ("1", "true", "yes", "y", "0", "false", "no", "n")
_WORDS = {
    "failure": "1,true,yes,y,failure,failures,fail,failed,fault,breakdown,repair,repaired,replacement,corrective,cm,"
    "corrective maintenance",
    "pm": "pm,preventive,preventative,preventive maintenance,preventative maintenance",
    "start": "start,start of observation",
    "end": "0,false,no,n,end,ended,censored,censor,censoring,suspended,suspension,survived,end of observation",
    "ignore": "ignore",
}
_KNOWN = {word: kind for kind, words in _WORDS.items() for word in words.split(",")}
_PLAIN_WORDS = ("0", "1", "fail", "censored", *KINDS)
_SAYS_CENSORED = re.compile(r"cens|suspen", re.IGNORECASE)
_PLANNED = re.compile(
    r"\b(plann|planif|geplant|schedul|prevent|prévent|pm\b|routine|inspe[ck]|wartung|план|"
    r"(annual|yearly|quarterly|monthly|weekly|daily|periodic|h|hours?|km) (servic|maint|check|overhaul|lub))",
    re.IGNORECASE,
)
_UNPLANNED = re.compile(r"\b(un|non|not )[ -]?(planned|scheduled)|\bcorrective", re.IGNORECASE)
_FLAG_TITLE = re.compile(
    r"(is )?((un|non ?)?(planned|scheduled)|prevent(at)?ive|pm|corrective)( (maintenance|work|job|stop))?( flag| y n)?"
)
_CALLED_OFF = re.compile(
    r"(?<!not )\b(cancel|void|reject|duplicat|delet|withdrawn|false alarm|no fault found|storn|abgebroch|abgelehnt|"
    r"annul|anul|geannul|отмен|аннул)|^(can|nff)$|取消|作废",
    re.IGNORECASE,
)
# A longer cell is a remark, in which such words may be about anything unless they open it.
_LONGEST_STATE = 30


def event_word(cell: str) -> str:
    """The cell without its case, its spacing, invisible characters, or decimals that are all 0."""
    cell = cell if cell.isprintable() else INVISIBLE.sub("", cell)
    word = " ".join(unicodedata.normalize("NFC", cell).casefold().replace("_", " ").replace("−", "-").split())
    return re.sub(r"[.,]0*$", "", word)


def vocabulary(layout: Layout, title: str = "", cells: Iterable[str] = ()) -> dict[str, str]:
    """What each word means in the event column with this title and these values."""
    flags = flag_meanings(title)
    if flags and set(NO).isdisjoint(map(event_word, cells)):  # a box that is ticked or left empty
        flags[""] = flags["no"]
    return _KNOWN | flags | {event_word(word): kind for word, kind in layout.kinds_by_word().items()}


def flag_meanings(title: str) -> dict[str, str]:
    """What yes and no mean under a title such as "Planned"; nothing under any other."""
    if not _FLAG_TITLE.fullmatch(words := words_of(title).strip("? ")):
        return {}
    yes, no = ("failure", "pm") if _UNPLANNED.search(words) else ("pm", "failure")
    return dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)


def is_called_off(cell: str) -> bool:
    return bool(_CALLED_OFF.search(cell if len(cell) <= _LONGEST_STATE else opening(cell)))


def is_planned(cell: str) -> bool:
    return bool(_PLANNED.search(cell if len(cell) <= _LONGEST_STATE else opening(cell))) and not _UNPLANNED.search(cell)


def opening(remark: str) -> str:
    """Its first two words, which say what the work was."""
    return " ".join(remark.split(maxsplit=2)[:2])


def is_about_work(cell: str) -> bool:
    """Whether it is a yes, a no, or a state of an order, and so no system's name."""
    word = event_word(cell)
    return (len(word) > 1 and word.isalpha() and word in (*YES, *NO)) or is_called_off(cell) or is_planned(cell)


def read_kinds(sheet: Sheet, title: str, layout: Layout, notes: list[str]) -> Array:
    """Each row's kind, as its place in KINDS."""
    if "event" not in sheet.columns:
        notes.append(
            f"There is no event column, so every row is a failure; {option(columns={'event': 'NAME'})} names one."
        )
        return np.full(len(sheet.lines), FAILURE)
    cells = sheet.columns["event"]
    words = {cell: event_word(cell) for cell in dict.fromkeys(cells)}
    meanings = vocabulary(layout, title, words)
    stated = {event_word(word): word for word in layout.kinds_by_word()}
    if _SAYS_CENSORED.search(title):
        for cell in [cell for cell, word in words.items() if word in YES_OR_NO and word not in stated][:1]:
            choices = " or ".join(option(events={cell: kind}) for kind in ("end", "failure"))
            raise sheet.error(cells.index(cell), f"{cell!r} under {title!r} can be read both ways; add {choices}")
    if "" in words and "" not in meanings:
        raise sheet.error(
            cells.index(""), f"{title!r} is empty; fill in what happened, or add {option(events={'': 'KIND'})}"
        )
    if unknown := [cell for cell, word in words.items() if word not in meanings]:
        raise sheet.error(cells.index(unknown[0]), _unknown_words(unknown, words, meanings, title))
    if absent := [word for key, word in stated.items() if key not in words.values()]:
        notes.append(f"No row has the event {quoted(absent)}.")
    if flag_meanings(title) or any(word not in _PLAIN_WORDS or word in stated for word in words.values()):
        notes.append(f"Events were read as: {_readings(words, meanings)}.")
    codes = {cell: KINDS.index(meanings[word]) for cell, word in words.items()}
    return np.array([codes[cell] for cell in cells])


def _readings(words: dict[str, str], meanings: dict[str, str]) -> str:
    return listed(f"{word!r} = {meanings[word]}" for word in sorted(set(words.values())) if word in meanings)


def _unknown_words(unknown: list[str], words: dict[str, str], meanings: dict[str, str], title: str) -> str:
    first = unknown[0][:60]
    choices = " or ".join(option(events={unknown[0]: kind}) for kind in ("failure", "pm"))
    remedy = f"say what it is, as in {choices} (the other kinds are start, end and ignore)"
    others = f". Also unknown: {quoted(unknown[1:])}" if unknown[1:] else ""
    if readings := _readings(words, meanings):
        return f"event is {first!r}; {remedy}{others}. Unless told otherwise, {readings}"
    instead = " or ".join(option(columns={"event": name}) for name in ("NAME", "none"))
    return f"event is {first!r}; {remedy}{others}. If {title!r} holds no events, use {instead}"
