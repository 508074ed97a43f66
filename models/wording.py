"""How notes and reports list names and count things."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b-\u200f]")
_FOOTER = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|итого|合计|mean|average):?|\W+", re.IGNORECASE)


def first_few(names: Sequence[str], most: int) -> str:
    """Such as "a, b and 3 more"."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def each_once(remarks: Mapping[str, Iterable[str]]) -> list[str]:
    """The remarks on some named things, each once, and with the things' names unless it holds for all."""
    names: dict[str, list[str]] = {}
    for name, texts in remarks.items():
        for text in dict.fromkeys(texts):
            names.setdefault(text, []).append(name)
    return [text if len(some) == len(remarks) else f"{first_few(some, 1)}: {text}" for text, some in names.items()]


def counted(count: int | None, noun: str) -> str:
    """Such as "1 crew" or "2 crews". None is "unlimited crews"."""
    return f"unlimited {noun}s" if count is None else f"{count:,} {noun}{'s' * (count != 1)}"


def named_values(values: Mapping[str, object]) -> str:
    """Such as "lease.length = 3, k = 2"."""
    return ", ".join(
        f"{name} = {format(value, '.8g' if isinstance(value, float) else '')}" for name, value in values.items()
    )


def runs_of(counts: Iterable[int]) -> str:
    """Such as "0 to 4, 8, 9"."""
    runs = [[k for _, k in run] for _, run in groupby(enumerate(sorted(counts)), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def periods_of(periods: Sequence[int]) -> str:
    """Such as "period 3" or "periods 0 to 4, 8"."""
    return f"period{'s' * (len(periods) > 1)} {runs_of(periods)}"


def is_footer(name: str) -> bool:
    """Whether a row of this name sums up a table."""
    return bool(_FOOTER.fullmatch(name))
