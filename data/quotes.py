"""Telling a cell of several lines from a stray quote that swallows rows."""

import csv
import re

_FIGURE = re.compile(r"[\d.,:/ T+-]*\d")


def swallows_rows(lines: list[str], delimiter: str) -> bool:
    """Whether these lines, which quotes make one row, look like rows of their own."""
    first, *others = ([cell.strip(' "\n') for cell in line.split(delimiter)] for line in lines)
    figures = [place for place, cell in enumerate(first) if len(cell) < 40 and _FIGURE.fullmatch(cell)]
    try:
        (cells,) = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    except csv.Error:  # the closing quote is in the middle of a cell, so no program wrote the pair
        return any(len(line) > 1 for line in others)
    if not figures:
        return len(others) > 1 and len(first) > 1 and all(len(line) == len(first) for line in others)
    wide = [line for line in others if len(line) >= min(len(cells), len(first))]
    return any(place < len(line) and _FIGURE.fullmatch(line[place][:40]) for line in wide for place in figures)
