"""Which code page a table was saved in.

It is detected if an option names a title or a word that only reads rightly in it, or if the file has enough text to be
sure. Otherwise a warning shows how the text reads in the likely ones, and `--encoding` or the key `encoding` settles
it. A few accents of Central Europe can pass for Western ones, which misspells names but changes no number; the letters
that Turkish is misread as (`ý`, `þ`, `ð`) get the warning. A byte-order mark overrules `--encoding`.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from leasepm.data.files import NOT_UTF8, decode, has_unicode_mark
from leasepm.models.errors import InputError

# What Windows saves outside the West, the most widely used first.
_USUAL = ("cp1251", "gb18030", "cp1250", "cp932", "cp949", "cp950", "cp1254", "cp1253", "cp1255", "cp1256", "cp874")
# Western text has its accents one or two at a time, and no signs in the middle of a word.
_NOT_WESTERN = re.compile(r"(?![\xa0…–—])[^\x00-\x7f][^\x00-\x7f\xa0]{2}|[\x80-\x9f]|[^\W\d][£¥¯³¹¼¾¿][^\W\d]")
# Turkish letters read as these, which in the West only Icelandic has.
_TURKISH = re.compile("[ÐÝÞðýþ]")
# A guess is sure if the letters have a language's frequencies, and in no other code page nearly as well. It takes a few
# hundred letters to show that.
_SURE_COHERENCE, _SURE_LEAD, _FEWEST_BYTES = 0.5, 0.15, 200
_SAMPLE_LINES, _MOST_GUESSES, _SHOWN_LETTERS = 500, 3, 20


@dataclass(frozen=True)
class Decoded:
    text: str
    detected: str = ""
    """The code page, if it is neither the usual one nor the one that was asked for."""
    guesses: tuple[tuple[str, str], ...] = ()
    """If the code page is in doubt: the likely ones, each with how some of the text reads in it."""


def checked_encoding(given: object) -> str:
    try:
        "a".encode(name := str(given).strip())
    except (LookupError, ValueError):
        raise InputError(f"{given!r} is not known; name a code page such as cp1251, gbk or shift_jis") from None
    return name


def decode_table(raw: bytes, encoding: str | None, words: Sequence[str]) -> Decoded:
    """`words` are what the user expects the table to hold, such as the titles of columns."""
    if encoding or has_unicode_mark(raw):
        return Decoded(decode(raw, "", encoding))
    text = decode(raw, "")
    if raw.isascii() or not NOT_UTF8.search(raw.decode("utf-8", "surrogateescape")):
        return Decoded(text)
    lines = [
        line for line in dict.fromkeys(raw.splitlines()) if NOT_UTF8.search(line.decode("utf-8", "surrogateescape"))
    ]
    sample = b"\n".join(lines[:_SAMPLE_LINES])
    wanted = [word.casefold() for word in words if not word.isascii()]
    if wanted and all(word in text.casefold() for word in wanted):
        return Decoded(text)
    is_western = not _NOT_WESTERN.search(decode(sample, ""))
    is_turkish = is_western and _TURKISH.search(decode(sample, ""))
    if is_western and not wanted and not is_turkish:
        return Decoded(text)
    readable = [name for name in _USUAL if _text_in(raw, name)]
    for name in readable if wanted else ():
        if any(map(_text_in(raw, name).casefold().__contains__, wanted)):
            return Decoded(decode(raw, "", name), name)
    if is_western and not is_turkish:
        return Decoded(text)
    ranked, is_sure = (["cp1254", "cp1250"], False) if is_turkish else _ranked(sample, readable)
    if is_sure:
        return Decoded(decode(raw, "", ranked[0]), ranked[0])
    shown = [(name, _text_in(lines[0], name)) for name in [*ranked[:_MOST_GUESSES], "cp1252"]]
    return Decoded(text, guesses=tuple((name, _foreign_part(line)) for name, line in shown if line))


def _text_in(raw: bytes, encoding: str) -> str:
    with suppress(UnicodeError):
        return raw.decode(encoding)
    return ""


def _foreign_part(line: str) -> str:
    found = re.search(r"[A-Za-z]{0,8}[^\x00-\x7f].*", line)
    return (found[0] if found else line)[:_SHOWN_LETTERS]


def _ranked(sample: bytes, names: list[str]) -> tuple[list[str], bool]:
    """The code pages with the likeliest first, and whether that one is sure."""
    from charset_normalizer import from_bytes

    letters = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", sample))
    scores = dict.fromkeys(names, -1.0)
    for name in names:
        if match := from_bytes(letters, cp_isolation=[name], enable_fallback=False).best():
            scores[name] = match.coherence - match.chaos
    best, second, *_ = [*sorted(scores.values(), reverse=True), -1.0, -1.0]
    is_sure = len(letters) >= _FEWEST_BYTES and best >= _SURE_COHERENCE and best - second >= _SURE_LEAD
    return sorted(names, key=lambda name: -scores[name] if is_sure else scores[name] == -1), is_sure
