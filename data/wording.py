"""How notes and errors name rows and lists."""

from collections.abc import Iterable

import numpy as np

from leasepm.models.wording import first_few

_MOST_NAMED = 12
_LONGEST_QUOTE = 60


def listed(items: Iterable[str]) -> str:
    return first_few(list(items), _MOST_NAMED)


def quoted(words: Iterable[str]) -> str:
    return listed(repr(word[:_LONGEST_QUOTE]) for word in words)


def rows_named(lines: Iterable[int]) -> str:
    """Such as "rows 3, 7-9"."""
    numbers = np.unique(list(lines))
    breaks = np.diff(numbers) > 1
    runs = zip(numbers[np.append(True, breaks)], numbers[np.append(breaks, True)], strict=True)
    return f"row{'s' * (len(numbers) > 1)} " + listed(str(a) if a == b else f"{a}-{b}" for a, b in runs)
