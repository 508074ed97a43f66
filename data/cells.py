"""Typed values, from a workbook or from Python, as the text that a CSV file would hold."""

import datetime
import re
from typing import Any, Self

import numpy as np

_MISSING = ("nan", "NaT", "<NA>")
# Whole numbers below this are written out, as a serial number of 18 digits is.
_LONGEST_WHOLE = 1e18
# #N/A, #REF!, #NAME? and the like in any language, and the marks of a column that was too narrow.
_ERROR = re.compile(r"#(N/[AD]|NV|N/B|Н/Д|[¡¿]?[^\W\d][\w/]*[!?]|##+)|Err:\d+", re.IGNORECASE)


class _Typed(str):
    """Text that remembers what it was, through trimming too."""

    def strip(self, _: str | None = None, /) -> Self:
        return self


class Exact(_Typed):
    """A number such as 1.125, whose point is known to be decimal."""


class Unsaved(_Typed):
    """A formula that no spreadsheet has computed yet."""


def cell_text(value: Any) -> str:
    """Text that reads back as exactly this value. A missing value is an empty cell."""
    if isinstance(value, str):
        return str(value)
    if value is None or (text := str(value)) in _MISSING:
        return ""
    if isinstance(value, (bool, np.bool_)):
        return text.lower()
    if isinstance(value, (datetime.date, np.datetime64)):
        return text.removesuffix(" 00:00:00")
    return Exact(text) if text[-4:-3] == "." else text.removesuffix(".0")


def number_text(value: float) -> str:
    """`cell_text` for a finite float, in a third of the time."""
    if value.is_integer() and abs(value) < _LONGEST_WHOLE:
        return str(int(value))
    return Exact(text) if (text := repr(value))[-4:-3] == "." else text


def fault_of(cell: str) -> str:
    """What is wrong with a cell that a spreadsheet could not compute, and the remedy; "" for any other cell."""
    if isinstance(cell, Unsaved):
        return "a formula with no saved value; open the workbook in a spreadsheet and save it"
    return "a spreadsheet's error; correct it" if _ERROR.fullmatch(cell) else ""
