"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from leasepm.models.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NOT_UTF8 = re.compile(r"[\udc80-\udcff]")
# The five bytes that Windows-1252 leaves out stand for themselves, as they do in Windows.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}
ZIP_MARK = b"PK\x03\x04"
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason}); check the path", source=str(path)) from None


def decode(raw: bytes, source: str, encoding: str | None = None) -> str:
    """UTF-8, UTF-16 or Windows-1252 unless `encoding` says otherwise, with any line ends. A byte-order mark decides."""
    if raw.startswith((ZIP_MARK, OLD_OFFICE_MARK)):
        raise InputError("is a workbook or an archive, not text; save it as CSV", source=source)
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding)
    if raw.startswith(codecs.BOM_UTF8):
        encoding = None
    elif not encoding and has_unicode_mark(raw):
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    with suppress(UnicodeError):
        text = (raw.decode(encoding) if encoding else _utf8_or_windows(raw)).lstrip("\ufeff").rstrip("\x1a\x00")
        if "\x00" not in text:
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}; save it as UTF-8", source=source)


def has_unicode_mark(raw: bytes) -> bool:
    """A byte-order mark, or the zeros of UTF-16."""
    return raw.startswith((codecs.BOM_UTF8, *dict(_MARKS))) or raw[:400].count(0) > len(raw[:400]) / 4


def _utf8_or_windows(raw: bytes) -> str:
    """Byte by byte, so that a name reads the same throughout a file that was saved partly in each."""
    text = raw.decode("utf-8", "surrogateescape")
    return text.translate(_WINDOWS) if NOT_UTF8.search(text) else text


def check_writable(path: Path) -> None:
    """Fail before the work is done, not after."""
    place = path if _is_stream(path) else path.parent
    if path.is_dir() or not path.parent.is_dir() or not os.access(place, os.W_OK):
        raise InputError("cannot be written; name a file in a folder that exists and is writable", source=str(path))


def write_atomically(path: Path, write: Callable[[Path], Any]) -> None:
    """Have `write` make the file under another name, then move it into place, or pour it into a pipe or a device."""
    check_writable(path)
    try:
        (_pour if _is_stream(path) else _replace)(path, write)
    except BrokenPipeError:  # a reader such as `head` has had enough
        return
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}); choose another path", source=str(path)) from None


def _is_stream(path: Path) -> bool:
    return _descriptor(path) is not None or (path.exists() and not path.is_file())


def _descriptor(path: Path) -> int | None:
    """The open file that a path such as /dev/stdout names. The shell may have made that a regular file."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", str(path))
    return int(numbered[1]) if numbered else {"/dev/stdout": 1, "/dev/stderr": 2}.get(str(path))


def _pour(path: Path, write: Callable[[Path], Any]) -> None:
    # Through a draft, since some writers seek in their file or read it back.
    with tempfile.TemporaryDirectory() as folder:
        write(draft := Path(folder, path.name))
        content = draft.read_bytes()
    descriptor = _descriptor(path)
    if sys.stdout:
        sys.stdout.flush()
    with path.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb") as stream:
        stream.write(content)


def _replace(path: Path, write: Callable[[Path], Any]) -> None:
    target = path.resolve()
    # Not tempfile's folder: that is private to its owner, and on Windows a file made in it stays so when moved out.
    folder = target.parent / f".leasepm-{secrets.token_hex(8)}"
    folder.mkdir()
    try:
        draft = folder / path.name
        write(draft)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
