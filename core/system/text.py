"""Reads text files as exporters, editors and spreadsheets save them."""

import codecs
import re
from pathlib import Path

# UTF-32 comes first, as its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = ((rb"(?:[\t-~]\0){4}", "utf-16-le"), (rb"(?:\0[\t-~]){4}", "utf-16-be"))


def read_text(path: Path) -> str:
    """The file's text, with every line ended by a newline."""
    return "\n".join(split_lines(printable(decode(path.read_bytes())).rstrip("\r\n"))) + "\n"


def wide_encoding(data: bytes) -> str | None:
    """The name of the data's UTF-16 or UTF-32 encoding, if it has one."""
    marked = (name for mark, name in _MARKS if data.startswith(mark))
    unmarked = (name for pattern, name in _UNMARKED if re.match(pattern, data))
    return next(marked, None) or next(unmarked, None)


def decode(data: bytes) -> str:
    """Names in an unknown code page stay escaped, so that they can be written back as they were."""
    wide = wide_encoding(data)
    text = data.decode(wide, "replace") if wide else data.decode("utf-8", "surrogateescape")
    # Files that were joined have a mark in the middle, and old tools pad the end.
    return text.replace("\ufeff", "").rstrip("\0\x1a")


def encode(text: str) -> bytes:
    """As UTF-8, but for the bytes that `decode` escaped."""
    return text.encode("utf-8", "surrogateescape")


def printable(text: str) -> str:
    """Takes the bytes that `decode` escaped for Windows' western code page, the likeliest one."""
    return re.sub("[\udc80-\udcff]+", lambda run: encode(run[0]).decode("cp1252", "replace"), text)


def split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, this breaks no name or comment at a rare control character."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
