"""A reading is challenged by what it leaves unused: whatever could change the fit gets a warning.

Each warning names the option that uses it first, and last the one that says that it is rightly unused.

tests/data/test_exports.py runs both options. These are doubted:

- A column that could name the systems, sort the events, count failures, or say when the systems were new, or when their
  records begin or end. --column ROLE=NAME uses it, and ROLE=none does not.
- Rows that look cancelled or planned, or a state that a few failures have; orders in several series, such as PM-1 and
  CM-2; a column filled in some rows only; a total, a remark or a placeholder such as N/A as a system. --where
  COLUMN!=VALUE leaves them out, and COLUMN=* keeps them.
- One order on several rows, or a run of rows that comes twice (--once). Repeated rows pass if they are sorted together
  and hold nothing that tells failures apart.
- A column of mixed units (--column time=AGE+UNIT), or dates beside ages that do not rise with them.
- More times beside the time column (--wide), and with --wide a column unlike the others, such as a total.
- Ages that rise and fall in a log with no end rows (--gaps), or that look like years or day numbers (--in-service).
- An end such as 9999-12-31, which is read as no end, and systems with no failure and no end (--until).
- A long time before the first record (--since), or between the last one and --until.

A column whose title says that it describes the failure, such as `Cause` or `Técnico`, is doubted only for words such as
`cancelled`. Under a title that is not known, a few words that repeat could be events or systems, and get a warning.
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
