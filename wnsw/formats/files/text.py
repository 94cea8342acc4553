"""From bytes to text, which every reader of a text format needs."""

import codecs
import re
from pathlib import Path

from wnsw.errors import InputError
from wnsw.formats.remarks import Remark, option, warning
from wnsw.formats.sizes import MAX_TEXT_BYTES, check_bytes

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "gb18030", "cp950"]
_CODE_PAGES += ["koi8_r", "cp850", "mac_roman"]
# How zip files, old Office files, Parquet, NumPy, gzip and PDF begin.
_BINARY_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15", b"\x93NUMPY", b"\x1f\x8b", b"%PDF")


def text_of(path: Path, asked: str | None = None) -> tuple[str, list[Remark]]:
    """Return the file's text, with `\\n` for line ends. `asked` is the encoding, if the user gave one."""
    check_bytes(path, MAX_TEXT_BYTES)
    data = path.read_bytes()
    if data.startswith(_BINARY_SIGNATURES):
        raise InputError("this is not a text file: give it its real extension, or name its format (--format)")
    evident = asked or _evident_encoding(data)
    encoding, remarks = (evident, []) if evident else _guessed_code_page(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"line {line} is not {encoding} text: mend it, or name the encoding (--encoding)") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("this is not a text file, or is one in an encoding that it does not mark (--encoding)")
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n"), remarks


def _evident_encoding(data: bytes) -> str | None:
    """Return the form of Unicode that the bytes show, if any. UTF-16 without a mark has a zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even = data[:4096:2].count(0)
    odd = data[1:4096:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:4096]) // 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    # A few bad bytes among good UTF-8 are damage, to be reported; not a sign of another code page.
    text = data[: 1 << 20].decode("utf-8", "replace")
    damaged = 3 * text.count("\ufffd") < len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if damaged or _decodes(data, "utf-8") else None


def _guessed_code_page(data: bytes) -> tuple[str, list[Remark]]:
    """Return the likeliest code page, with a warning.

    Western text has few accented letters in a row. Statistics tell the other code pages apart, given enough text.
    """
    words = b" ".join(re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][\x40-\xff]*", data[: 1 << 20]))
    encoding = "cp1252"
    if re.search(rb"[A-Za-z][\xa3\xb3\xb9\xbf\x9c\x9f][a-z]|[a-z][\xb3\xb9]|[\xa3\xaf\xbf][a-z]", words):
        encoding = "cp1250"  # Polish letters, where Western text would have symbols
    elif re.fullmatch(rb"[\xe0-\xfa ]{8,}", words):
        encoding = "cp1255"  # Hebrew has no capitals
    is_other_script = encoding != "cp1255" and re.search(rb"[\x80-\xff]{4}|(?<!\S)[\x80-\xff]{3}", words)
    if is_other_script or not _decodes(data, encoding):
        from charset_normalizer import from_bytes

        matches = (match.encoding for match in from_bytes(words, cp_isolation=_CODE_PAGES))
        encoding = next((each for each in [*matches, "cp1252"] if _decodes(data, each)), "latin-1")
    sample = words.decode(encoding, "replace")[:40]
    doubt = (
        f"the file is not Unicode, and was read as {encoding}. If {sample!r} looks wrong, name the code page, "
        f"as in {option('encoding', 'cp1250')}"
    )
    return encoding, [warning(doubt)]


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
