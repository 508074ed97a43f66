"""Ends that only say that a system is still in use, such as 9999-12-31."""

import re

from leasepm.data.logs.contents import figure
from leasepm.data.logs.dates import day_of_year
from leasepm.data.logs.table import Table
from leasepm.data.wording import quoted
from leasepm.models.audience import option

# Databases write 2099, 2999, 4712 or 9999 for "never".
_NEVER = day_of_year(2099)
_NINES = re.compile(r"9{4,}")
# An age of all nines may be real, unless it is this many times the oldest failure's.
_FAR = 3


def clear_open_ends(table: Table) -> None:
    if (ends := table.roles.get("end")) is None:
        return
    rows = dict(zip(ends.cells, range(len(ends.cells)), strict=True))
    never = {cell for cell, row in rows.items() if ends.kind == "date" and ends.value(row) >= _NEVER}
    for cell in filter(_NINES.fullmatch, rows):
        if not any(_FAR * figure(time) > float(cell) for time in table.roles["time"].counts):
            never.add(cell)
    if never:
        ends.rewrite(dict.fromkeys(never, ""))
        table.notes.append(f"{quoted(sorted(never))} under {ends.name!r} was taken to mean that a system is in use.")
        if table.layout.until is None:
            remedy = (
                f"Such a system ends at its last row; "
                f"add {option('until')} with the date or age at which the records end."
            )
            table.warnings.append(f"{table.notes[-1]} {remedy}")
