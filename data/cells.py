"""Typed values, from a workbook or from Python, as the text that a CSV file would hold."""

import datetime
from typing import Any

import numpy as np

from leasepm.data.numerals import EITHER_STYLE

_MISSING = ("nan", "NaT", "<NA>")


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
    # A fourth decimal keeps 1.234 from being taken for a thousand and more.
    return f"{text}0" if EITHER_STYLE.fullmatch(text) else text.removesuffix(".0")
