"""Bytes to text, for test records and study files alike."""

import codecs
import re
from pathlib import Path

from ...errors import InputError
from .vocabulary import known_foreign_letters

MAX_FILE_BYTES = 500 * 2**20

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MIXED = "utf-8 and latin-1"
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "cp1253",
    "cp932",
    "gb18030",
    "cp950",
    "cp949",
)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
        if (size := path.stat().st_size) <= limit:
            with path.open("rb") as file:
                # A pipe or a device has no size to check beforehand.
                data = file.read(size + 1 if path.is_file() else limit + 1)
            size = len(data)
            if size <= limit:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    raise InputError(f"{path} is larger than the limit of {limit / 2**20:g} MB")


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file in any ordinary encoding, with no byte-order mark and \\n line ends."""
    return decode(read_bytes(path, limit), path)[0]


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of the encoding it was read in."""
    encoding = encoding or _marked(data) or _unmarked(data)
    try:
        text = _utf8_with_strays(data) if encoding == _MIXED else data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not {encoding} text. Save the file again as UTF-8"
        ) from None
    # Old loggers end a file with Ctrl-Z, or pad it with zero bytes.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Export it as CSV or text")
    if "\r" in text:
        text = re.sub(r"\r+\n", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
    return text.replace("\r", "\n"), encoding


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked(data: bytes) -> str:
    head = data[:4096].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        if min(even, odd) > len(head) / 8:
            return "utf-32-be" if head[0] == 0 else "utf-32-le"
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if _decodes(data, "utf-8") else _code_page(data)


def _code_page(data: bytes) -> str:
    """A record has too few letters for statistics, so the words that labs use decide first."""
    lines = data[:200_000].splitlines()[:-1] + data[-20_000:].splitlines()[len(data) > 20_000 :]
    words = b"\n".join(line for line in lines if not line.isascii())[:20_000]
    pages = [name for name in _CODE_PAGES if _decodes(data, name)]
    scores = {name: known_foreign_letters(words.decode(name, "ignore")) for name in pages}
    # Western letters and signs in UTF-8, among which an editor has left bytes of its own.
    if re.search(rb"(?<![\x80-\xff])[\xc2\xc3][\x80-\xbf](?![\x80-\xff])", words):
        scores = {_MIXED: known_foreign_letters(_utf8_with_strays(words)) + 0.5} | scores
    if any(scores.values()):
        return max(scores, key=scores.__getitem__)
    # Western text hardly ever has four accented letters in a row.
    if pages and re.search(rb"[\x80-\xff]{4}", words):
        from charset_normalizer import from_bytes

        if guess := from_bytes(words, cp_isolation=pages).best():
            return guess.encoding
    return "cp1252" if "cp1252" in pages else "latin-1"


def _utf8_with_strays(data: bytes) -> str:
    text = data.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda stray: chr(ord(stray[0]) - 0xDC00), text)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
