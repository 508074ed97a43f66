"""How notes and errors name rows, lists and options."""

import json
import re
import shlex
from collections.abc import Iterable

import numpy as np

from leasepm.models.wording import first_few

INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b-\u200f]")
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


def option(flag: str, value: str) -> str:
    """The option as it must be typed in a shell."""
    if flag in ("where", "event"):  # both ignore what cannot be seen, and so cannot be typed
        value = INVISIBLE.sub("", value)
    typed = value if re.fullmatch(r"[\w=.,/:+-]+", value) else '"' + re.sub(r'(["$`\\])', r"\\\1", value) + '"'
    if re.search("!(?!=)", value):  # within double quotes, a shell takes it for a command from its history
        typed = shlex.quote(value)
    return f"--{flag}{'=' if value.startswith('-') else ' '}{typed}"


def as_key(key: str, value: str) -> str:
    """The option as it must be written in TOML."""
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"
