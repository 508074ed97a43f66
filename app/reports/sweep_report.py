"""A sweep, for the terminal. What it found comes first, and then its rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from leasepm.models.audience import either, option
from leasepm.models.wording import counted, first_few, named_values
from leasepm.reports.layout import figure, money, notes, shortened, table, text

if TYPE_CHECKING:
    from leasepm.studies.sweep_result import Row, Sweep

_MOST_ROWS, _MOST_MESSAGES, _MOST_TIMES = 40, 10, 12
"""More would push the verdicts off the screen."""
_STATISTICS = {"mean": "mean", "standard_deviation": "standard deviation", "0.05": "5%", "0.5": "median", "0.95": "95%"}


def sweep_report(sweep: Sweep) -> Iterator[Any]:
    if sweep.verdicts:
        counts = ", ".join(f"{count:,} {verdict.replace('_', ' ')}" for verdict, count in sweep.verdicts.items())
        yield text(f"The claim at {counted(len(sweep.rows), 'point')}: {counts}", "bold")
    if sweep.worst:
        yield text("\n".join(_counterexample(sweep.worst, sweep.changing or sweep.varied)))
    if sweep.rows:
        yield from _spread(sweep) if sweep.spread else _rows(sweep)
    messages = list(dict.fromkeys(row["message"] for row in sweep.rows if row["message"]))
    most = _MOST_MESSAGES if sweep.verdicts or sweep.spread else len(messages)
    yield from notes(messages[:most])
    if len(messages) > most:
        yield text(f"The rows have {counted(len(messages) - most, 'more message')}.")
    if sweep.interrupted:
        yield text(f"Interrupted: {len(sweep.rows)} of {sweep.points} points had finished, and are kept.", "bold")


def _counterexample(row: Row, keys: tuple[str, ...]) -> Iterator[str]:
    def plan(cost: float, times: list[float]) -> str:
        listed = f", at t = {first_few([figure(time) for time in times], _MOST_TIMES)}" if times else ""
        return f"J = {money(cost)} with k = {len(times)}{listed}"

    regret = "" if row["regret"] is None else f", with a regret of {_percent(row['regret'])}"
    point = named_values({key: row[key] for key in keys if row[key] is not None}) or "the scenario as it is"
    yield f"Worst counterexample: {point}{regret}"
    yield f"  claimed: {plan(row['claim_cost'], row['claim_times'])}"
    yield f"  {'optimal' if row['status'] == 'optimal' else 'cheaper'}: {plan(row['cost'], row['times'])}"


def _rows(sweep: Sweep) -> Iterator[Any]:
    header = list(dict.fromkeys((*sweep.varied, "status", "k", "cost")))
    header += ["claim_cost", "regret", "verdict"] * bool(sweep.verdicts)
    styles = {"cost": money, "claim_cost": money, "regret": _percent}
    rows = [tuple(styles.get(name, figure)(row[name]) for name in header) for row in sweep.rows]
    is_short = sweep.verdicts and len(rows) > _MOST_ROWS
    yield table(header, shortened(rows, _MOST_ROWS, _MOST_ROWS // 4) if is_short else rows)
    if is_short:
        yield text(f"{option('out')} and {either(python='to_frame()', command_line='--json')} list every point.")


def _spread(sweep: Sweep) -> Iterator[Any]:
    statuses = Counter(row["status"] for row in sweep.rows)
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    yield text(f"{counted(len(sweep.rows), 'draw')} from the fit's uncertainty: {counts}", "bold")
    styles = {"k": lambda k: None if k is None else f"{k:.3g}", "regret": _percent}
    rows = [
        (name, int(spread["count"]), *(styles.get(name, money)(spread.get(key)) for key in _STATISTICS))
        for name, spread in sweep.spread.items()
    ]
    yield table(("", "draws", *_STATISTICS.values()), rows, names=1)
    by_k = Counter(row["k"] for row in sweep.rows if row["k"] is not None)
    shares = [(k, f"{by_k[k] / by_k.total():.1%}") for k in sorted(by_k)]
    yield table(("k", "share of draws"), shortened(shares, _MOST_ROWS, _MOST_ROWS // 4))


def _percent(share: float | None) -> str:
    """To a hundredth of the usual gap, below which a regret is only the solver's rounding."""
    return figure(None) if share is None else f"{100 * round(share, 8) + 0.0:.4g}%"
