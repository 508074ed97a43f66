"""Numbers as people write them: with a decimal point or comma, and with or without thousands separators."""

import math
import re
from contextlib import suppress

import numpy as np

from leasepm.data.cells import Exact
from leasepm.models.maths.algebra import Array

NUMERAL = re.compile(r"[+-]?[\d.,]*\d[\d.,]*(e[+-]?\d+)?", re.IGNORECASE)
EITHER_STYLE = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_STYLES = {
    ".": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}(,\d{3})+)?(\.\d*)?(e[+-]?\d+)?", re.IGNORECASE),
    ",": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}(\.\d{3})+)?(,\d*)?(e[+-]?\d+)?", re.IGNORECASE),
}
_AS_PYTHON_WRITES = re.compile(r"[0-9.eE+-]*")


def plain(cell: str) -> str:
    """The cell without spaces or apostrophes between thousands, and with an ASCII minus."""
    if cell.isascii() and " " not in cell and "'" not in cell:
        return cell
    return _SPACES.sub("", cell.lstrip("'")).replace("−", "-")


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that this number shows to be in use, if it settles that."""
    if isinstance(cell, Exact):
        return "."
    if ("," not in cell and "." not in cell) or EITHER_STYLE.fullmatch(cell):
        return None
    return next((mark for mark, style in _STYLES.items() if style.fullmatch(cell)), None)


def parse_numbers(cells: list[str], mark: str) -> Array:
    """NaN for an empty cell, and infinity for one that is no finite number."""
    if mark == "." and _AS_PYTHON_WRITES.fullmatch("".join(cells)):
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in cells])
    return np.array([parse_number(cell, mark) for cell in cells])


def parse_number(cell: str, mark: str) -> float:
    if not _STYLES[mark].fullmatch(cell) or (mark == "," and isinstance(cell, Exact)):
        return math.inf
    try:
        return float(cell.replace("," if mark == "." else ".", "").replace(mark, "."))
    except ValueError:
        return math.inf if cell else math.nan
