"""From the bytes of a text file to its characters."""

import codecs

from mpt_symbolic.data.table import option
from mpt_symbolic.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What Windows and Excel save in, by region. The first that fits is taken, because a header is too
# short to rank them by.
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949", "mac_roman")
# Detection looks at this many bytes: enough for any header, and quick on a large file.
SAMPLE_BYTES = 2**14


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding was a guess. A guess affects names, never digits."""
    encoding = encoding or _marked_encoding(content)
    notes: tuple[str, ...] = ()
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"{encoding!r} is not a text encoding. Give {option('encoding')} one such as cp1252."
        ) from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{source} is not {encoding} text: {error}. Set {option('encoding')} to what it is."
            ) from error
        encoding = _code_page(content)
        text = content.decode(encoding, errors="replace")
        notes = (
            f"{source} is not UTF-8 and was read as {encoding}. "
            f"If names look wrong, set {option('encoding')}.",
        )
    text = text.replace("\ufeff", "").rstrip("\0\x1a")  # padding, and the end mark of DOS
    if "\0" in text:
        raise InputError(
            f"{source} is not a text table, nor a .npy, .npz, .xlsx, .mat, HDF5 or Parquet file. "
            f"Save it as one of these, or set {option('encoding')}."
        )
    return text, notes


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of digits in UTF-16."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:SAMPLE_BYTES:2], content[1:SAMPLE_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return None


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in content[:SAMPLE_BYTES].split() if not word.isascii())
    matches = from_bytes(words, cp_isolation=list(_CODE_PAGES))
    fitting = {page for match in matches for page in match.could_be_from_charset}
    return next((page for page in _CODE_PAGES if page in fitting), _CODE_PAGES[0])
