"""Names that every model file's reader takes: ASCII, short, and distinct whatever their letter case."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LONGEST = 100
"""For a name and for an index, which with a row's prefix keeps a label within the 255 characters of an .lp file."""

_READ_AS_A_NUMBER = re.compile(r"[\d_]|inf|nan|$", re.IGNORECASE)


class Names:
    """Hands out each name once; a repeat gets a number."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._uses = Counter(name.lower() for name in reserved)

    def claim(self, wanted: str) -> str:
        name = wanted
        while self._uses[name.lower()]:
            self._uses[wanted.lower()] += 1
            name = f"{wanted}_{self._uses[wanted.lower()]}"
        self._uses[name.lower()] += 1
        return name


def identifier(name: str) -> str:
    plain = in_ascii(name).rstrip("_")
    return f"x_{plain}" if _READ_AS_A_NUMBER.match(plain) else plain


def in_ascii(text: str) -> str:
    """é becomes e, δ becomes delta, another letter its code point, and anything else an underscore."""
    return "".join(map(_spelled, unicodedata.normalize("NFKD", text)))[:_LONGEST]


def _spelled(character: str) -> str:
    if unicodedata.combining(character):
        return ""
    if not character.isalnum():
        return "_"
    if character.isascii():
        return character
    words = unicodedata.name(character, "").lower().replace("lamda", "lambda").split()
    return words[-1] if words[:1] == ["greek"] else f"u{ord(character):x}"
