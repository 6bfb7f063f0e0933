"""Lines and numbers of the text formats, as exporters, editors and other locales write them."""

import codecs
import re
from collections.abc import Iterator, Sequence
from typing import NoReturn, TypeAlias

import numpy as np

from ...core.numerics.arrays import Array
from .mesh import FormatError

# A line's number, counted from 1, and its words.
Row: TypeAlias = tuple[int, list[str]]

# UTF-32 comes first, as its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = ((rb"(?:[\t-~]\0){4}", "utf-16-le"), (rb"(?:\0[\t-~]){4}", "utf-16-be"))
# Microsoft's C library prints NaN and infinity so. Cut off as a comment, they would read as 1.
_WINDOWS_NAN = re.compile(r"1[.,]#(?:IN[DF]|[QS]NAN?)\w*")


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


def split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, this breaks no name or comment at a rare control character."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def words_of(line: str) -> list[str]:
    """Without the comment."""
    if "#" in line:
        line = _WINDOWS_NAN.sub("nan", line).partition("#")[0]
    if not line.isascii():
        # The second is a no-break space in the Windows code pages.
        line = line.replace("\N{MINUS SIGN}", "-").replace("\udca0", " ")
    return line.split()


def rows_of(lines: Sequence[str], first_number: int = 1) -> Iterator[Row]:
    """The lines that hold more than a comment."""
    for number, line in enumerate(lines, first_number):
        if words := words_of(line):
            yield number, words


def quoted(text: str) -> str:
    """A short piece of the file, for a message."""
    return repr(text.strip()[:40].encode(errors="replace").decode())


class Numbers:
    """Gathers words with their lines, to convert all at once and still say where one is wrong."""

    def __init__(self) -> None:
        self.words: list[str] = []
        self.lines: list[int] = []
        self._sizes: list[int] = []

    def add(self, line: int, words: list[str]) -> None:
        self.words += words
        self.lines.append(line)
        self._sizes.append(len(words))

    def add_point(self, line: int, words: list[str]) -> None:
        """What follows the third word, such as a colour, is left out."""
        if len(words) < 3:
            raise FormatError(
                f"line {line} should hold three coordinates with spaces between them, "
                f"not {quoted(' '.join(words))}"
            )
        self.add(line, words[:3])

    @property
    def sizes(self) -> Array:
        """How many words each call added."""
        return np.array(self._sizes, np.int64)

    def points(self) -> Array:
        return self.floats().reshape(-1, 3)

    def floats(self) -> Array:
        """Written with decimal points or with decimal commas."""
        words, text = self.words, " ".join(self.words)
        if "," in text:
            if "." in text:
                comma = next(at for at, word in enumerate(words) if "," in word)
                self._refuse(comma, "has a comma, though other numbers have decimal points")
            words = text.replace(",", ".").split()
        return self._convert(words, np.float64, "is not a number")

    def integers(self) -> Array:
        return self._convert(self.words, np.int64, "is not a vertex number")

    def _convert(self, words: list[str], dtype: type, fault: str) -> Array:
        try:
            return np.array(words, dtype)
        except (ValueError, OverflowError):
            for at, word in enumerate(words):
                try:
                    np.array([word], dtype)
                except (ValueError, OverflowError):
                    self._refuse(at, fault)
            raise

    def _refuse(self, at: int, fault: str) -> NoReturn:
        line = self.lines[np.searchsorted(np.cumsum(self._sizes), at, "right")]
        raise FormatError(f"on line {line}, {quoted(self.words[at])} {fault}")


def count_in(word: str, line: int) -> int:
    """A word that says how many of something follow."""
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise FormatError(f"line {line} should hold a count, not {quoted(word)}")
    return int(word)


def counted_words(words: list[str], line: int) -> list[str]:
    """The list that `words` begins with: its length, then its entries."""
    count = count_in(words[0], line)
    if len(words) <= count:
        raise FormatError(f"line {line} announces {count} numbers and holds {len(words) - 1}")
    return words[1 : 1 + count]
