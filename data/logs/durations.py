"""Lengths of time that carry their unit, such as 342 days, 361:30 or P3DT4H.

A workbook's [h]:mm cells and Python's timedeltas are durations too.
"""

import math
import re

from leasepm.data.logs.options import DAYS_IN
from leasepm.data.numerals import EITHER_STYLE, decimal_mark, parse_number, plain

_SPELLINGS = {
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour",
    "days": "d day",
    "weeks": "w wk wks week",
    "months": "mo month",
    "years": "y yr yrs year",
}
_DAYS = {word: DAYS_IN[unit] for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_DAYS |= {f"{prefix}seconds": DAYS_IN["seconds"] / 1000**n for n, prefix in enumerate(("milli", "micro", "nano"), 1)}
_PART = r"(\d[\d.,]*) ?([a-z]+)"
_DURATION = re.compile(rf"((?:{_PART},? ?(?![a-z]))*)(?:(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?")
_LONGEST = 60


def days_of(cell: str) -> float:
    """NaN if the cell is no duration, or has a number that can be read both ways."""
    text = plain(cell[:_LONGEST]).lower()
    if text.startswith("p"):  # ISO 8601, where M is months before the T and minutes after it
        calendar, _, clock = text[1:].partition("t")
        text = calendar.replace("m", "mo") + clock.replace("m", "min")
    text = re.sub(r"(?<=h)( ?\d+ ?)m\b", r"\1min", text)
    if not text or not (found := _DURATION.fullmatch(text)):
        return math.nan
    hours, minutes, seconds = (float(part or 0) for part in found.groups()[-3:])
    parts = (_number(figure) * _DAYS.get(word, math.nan) for figure, word in re.findall(_PART, found[1]))
    return sum(parts) + (hours + minutes / 60 + seconds / 3600) / 24


def _number(figure: str) -> float:
    value = parse_number(figure, decimal_mark(figure) or ".")
    return math.nan if math.isinf(value) or ("," in figure and EITHER_STYLE.fullmatch(figure)) else value


def is_duration(cell: str) -> bool:
    return not math.isnan(days_of(cell))
