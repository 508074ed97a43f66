"""A reading is challenged by what it leaves unused: whatever could change the fit gets a warning.

Each warning names the option that uses it first, and last the one that says that it is rightly unused.
"""

from leasepm.data.logs.challenges import columns, repeats, rows
from leasepm.data.logs.table import Table

_CHECKS = (
    columns.more_failures,
    columns.other_clock,
    columns.mixed_units,
    rows.called_off,
    repeats.repeated,
    columns.systems,
    columns.in_service,
    columns.starts,
    columns.ends,
    columns.counts,
    rows.planned_work,
    rows.unusual,
    rows.events,
    rows.partly_filled,
)


def challenge_columns(table: Table) -> None:
    """`table` holds the rows that are used. A column gets the first warning that fits it."""
    doubted = set(table.explained)
    for check in _CHECKS:
        for about, warning in check(table, [c for c in table.free() if c not in doubted and c.kind != "empty"]):
            doubted.update(about)
            table.warnings.append(warning)
