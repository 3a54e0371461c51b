"""Bytes on disk to clean text and back. All input is decoded here, and all output is written whole or not."""

from __future__ import annotations

import codecs
import os
import re
import shutil
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from pathlib import Path

from constraints import limits
from constraints.cautions import caution
from constraints.errors import InputError, Place

File = str | os.PathLike[str]

OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp1257", "mac_roman", "cp850")
_OTHER_PAGES = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950")
_INVISIBLE = "\ufeff\u200b\u2060\u200e\u200f"
_ODD_SPACES = "\u00a0\u2007\u2009\u202f\u3000"
WRITING = threading.Lock()
"""Held while a file is half written. Whoever ends the process abruptly waits for it."""

_READ: ContextVar[set[str] | None] = ContextVar("files read", default=None)


@contextmanager
def files_read() -> Iterator[set[str]]:
    """Collects the real path of every file read meanwhile, those that a spec names included."""
    paths: set[str] = set()
    token = _READ.set(paths)
    try:
        yield paths
    finally:
        _READ.reset(token)


def read_bytes(file: File) -> bytes:
    try:
        if (paths := _READ.get()) is not None:
            paths.add(os.path.realpath(file))
        limits.require(os.stat(file).st_size, limits.FILE_BYTES, "bytes")
        return Path(file).read_bytes()
    except InputError as error:
        raise error.placed(Place(str(file))) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read this file: {_reason(error)}", Place(str(file))) from None


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", OLD_WORKBOOK_MARK))


def marked(content: str | bytes, format: str) -> str:
    """A table's text with the byte-order mark, without which Excel misreads its accents."""
    if isinstance(content, bytes) or format not in ("csv", "tsv"):
        raise InputError(f"a byte-order mark is for CSV or TSV, not for {format}")
    return f"\ufeff{content}"


def read_text(file: File, encoding: str | None = None) -> str:
    return decode(read_bytes(file), str(file), encoding)


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """The text of a file, as `clean` leaves it."""
    return decoded(data, file, encoding)[0]


def decoded(data: bytes, file: str, stated: str | None) -> tuple[str, str | None]:
    """The text, and the encoding that was stated or had to be guessed."""
    encoding = stated or _declared_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding}", hint="For example: utf-8, cp1252.") from None
    except UnicodeDecodeError as error:
        place = Place(file, data.count(b"\n", 0, error.start) + 1)
        if encoding:
            raise InputError(f"this is not {encoding} text: {error.reason}", place) from None
        if _is_mostly_utf8(data):
            hint = "Mend that line or, if the file is in a code page, give --encoding."
            raise InputError("this is UTF-8 text with a stray byte in it", place, hint) from None
        text, stated = _decode_code_page(data, place)
    if "\0" in text:
        raise InputError("this is not a text file", Place(file), "Save it as UTF-8 text, CSV or xlsx.")
    return clean(text), stated


def clean(text: str) -> str:
    """Text with Unix line ends, plain spaces, composed accents and no invisible marks."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        for mark in _INVISIBLE:
            text = text.replace(mark, "")
        for space in _ODD_SPACES:
            text = text.replace(space, " ")
        text = unicodedata.normalize("NFC", text)
    return text.removesuffix("\x1a")


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 20 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[:1_000_000].decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= 3 * max(1, broken)


def _decode_code_page(data: bytes, place: Place) -> tuple[str, str]:
    """No byte says which code page a file is in, so the choice comes with a warning and a sample."""
    sample = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data[:1_000_000])))
    foreign = [word for word in sample.split() if not word.isascii()]
    letters = b"".join(foreign)
    latin = 3 * sum(byte < 0x80 for byte in letters) >= len(letters) or all(len(word) < 2 for word in foreign)
    readings = {}
    for page in _LATIN_PAGES if latin else _OTHER_PAGES:
        try:
            readings[page] = data.decode(page)
        except UnicodeDecodeError:
            continue
    if not readings or b"\0" in data:
        raise InputError("this is not text in any known encoding", place, "Save it as UTF-8, or give --encoding.")
    page = min(readings, key=lambda page: _oddities(b" ".join(foreign).decode(page, "replace")))
    if latin and _is_turkish(b" ".join(foreign).decode("cp1254", "replace")):
        page, readings["cp1254"] = "cp1254", data.decode("cp1254", "replace")
    if not latin:
        from charset_normalizer import from_bytes

        best = from_bytes(b" ".join(foreign), cp_isolation=list(readings)).best()
        page = best.encoding if best and best.encoding in readings else page
    example = next((word for word in re.findall(r"\w+", readings[page]) if not word.isascii()), None)
    gives = f", which gives {example!r}" if example else ""
    message = f"{place}: not UTF-8, so read as {page}{gives}. If that is wrong, give --encoding."
    caution(message)
    return readings[page], page


def _oddities(words: str) -> int:
    """How much of the text no name would hold: signs among letters, and capitals after small letters."""
    signs = sum(not (c.isalpha() or c in " \u00a0‘’“”„–—") for c in words)
    return signs + sum(a.islower() and b.isupper() for a, b in pairwise(words))


def _is_turkish(words: str) -> bool:
    """Turkish differs from the Western page only where that has ð, ý and þ, so its whole alphabet must fit."""
    letters = {c for c in words if c.isalpha() and not c.isascii()}
    telling = re.search(r"[şŞİ]|ı\w|[aeou]ğ(?!ur\b)", words) or (len(letters) > 1 and letters & set("ğĞı"))
    return bool(telling) and letters <= set("çÇğĞıİöÖşŞüÜâîû") and "\ufffd" not in words


def write_file(file: File, content: str | bytes) -> None:
    """Replace `file` in one step, so that a failure leaves what was there before."""
    data = content.encode() if isinstance(content, str) else content
    with _drafting(file) as (target, draft):
        if draft is None:
            target.write_bytes(data)
            return
        with open(draft, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)


def require_writable(file: File) -> None:
    """Fails now, and leaves nothing behind, if `write_file` would fail for its path."""
    with _drafting(file) as (target, draft):
        if draft or target.is_dir():  # To open a pipe would wait for its reader, and to close it would end the reading.
            open(draft or target, "ab").close()


@contextmanager
def _drafting(file: File) -> Iterator[tuple[Path, Path | None]]:
    """The file, and a name beside it for its draft. A pipe or a device cannot be replaced, and so has none."""
    try:
        if Path(file).exists() and not Path(file).is_file():
            yield Path(file), None
            return
        target = Path(os.path.realpath(file))
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
        with WRITING:
            try:
                yield target, draft
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write this file: {_reason(error)}", Place(str(file))) from None


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def check_version(found: object, newest: int, place: Place) -> None:
    """Refuse a file that a later release wrote, which this one might misread."""
    if isinstance(found, float) and found.is_integer():
        found = int(found)
    if type(found) is not int or found < 1:
        raise InputError(f"the format version must be a whole number from 1, not {found!r}", place)
    if found > newest:
        hint = "Upgrade llp-toolkit to read it."
        raise InputError(f"this file has format version {found}; the newest known is {newest}", place, hint)
