"""A user's text in a figure. Draw it with parse_math=False, so that a dollar sign stays one."""

_LONGEST_NAME = 22


def short_label(name: str, longest: int = _LONGEST_NAME) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    return printable if len(printable) <= longest else f"{printable[: longest - 1]}…"
