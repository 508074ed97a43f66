"""How notes and reports list names and count things."""

from collections.abc import Sequence


def first_few(names: Sequence[str], most: int) -> str:
    """Such as "a, b and 3 more"."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int | None, noun: str) -> str:
    """Such as "1 crew" or "2 crews". None is "unlimited crews"."""
    return f"unlimited {noun}s" if count is None else f"{count:,} {noun}{'s' * (count != 1)}"
