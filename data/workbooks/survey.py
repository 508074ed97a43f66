"""What must be known of a sheet beside its values, and before they are read."""

from dataclasses import dataclass, field

from leasepm.models.errors import InputError

# python-calamine fills the whole rectangle from A1 to the furthest value, and ends the process if that does not fit in
# memory. This many cells take about 100 MB; a larger rectangle must hold a value in one cell of every so many.
_SMALL_AREA, _SPARSEST = 2_000_000, 50

Place = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Survey:
    hidden: set[int] = field(default_factory=set)
    """The hidden rows, from 1."""
    faults: dict[Place, str] = field(default_factory=dict)
    """Errors such as #N/A, and formulas with no saved value. Both would otherwise pass for empty cells."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    filled: int = 0
    lowest: Place = (0, 0)
    rightmost: Place = (0, 0)

    def add_value(self, row: int, column: int) -> None:
        self.filled += 1
        if row >= self.lowest[0]:
            self.lowest = (row, column)
        if column > self.rightmost[1]:
            self.rightmost = (row, column)

    def check_area(self) -> None:
        if (self.lowest[0] + 1) * (self.rightmost[1] + 1) > largest_area(self.filled):
            cells = " and ".join(dict.fromkeys(map(_address, (self.rightmost, self.lowest))))
            problem = f"has a sheet that is nearly empty, yet has values as far out as {cells}"
            raise InputError(f"{problem}; delete what lies outside the table, or copy the table to a new workbook")


def largest_area(filled: int) -> int:
    return max(_SMALL_AREA, _SPARSEST * filled)


def _address(place: Place) -> str:
    letters, column = "", place[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{place[0] + 1}"
