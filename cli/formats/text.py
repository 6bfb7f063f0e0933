"""Lines and numbers of the text formats, as exporters, editors and other locales write them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NoReturn, TypeAlias

import numpy as np

from ...core.numerics.arrays import Array, ranges
from ...core.system.text import printable
from .mesh import FormatError

# A line's number, counted from 1, and its words.
Row: TypeAlias = tuple[int, list[str]]

# Microsoft's C library prints NaN and infinity so. Cut off as a comment, they would read as 1.
_WINDOWS_NAN = re.compile(r"1[.,]#(?:IN[DF]|[QS]NAN?)\w*")
# How the newer of Microsoft's libraries print NaN, and Fortran an exponent.
_RESPELLINGS = ((r"(?i)nan\(\w*\)", "nan"), (r"(?<=[\d.])[dD](?=[-+]?\d)", "e"))
# Not with three decimals, which may as well be thousands.
_WHOLE = re.compile(r"[-+]?[0-9]+(?:\.(?![0-9]{3}$)[0-9]*)?(?:[eE][-+]?[0-9]+)?")
# More than a normal, a colour and a UV. One damaged line must not widen all rows without bound.
_WIDEST_TABLE = 12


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
    return repr(printable(text.strip()[:80]).encode(errors="replace").decode())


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
        text = " ".join(self.words)
        if "," in text and "." in text:
            comma = next(at for at, word in enumerate(self.words) if "," in word)
            self._refuse(comma, "has a comma, though other numbers have decimal points")
        values = self.floats_or_nan()
        for at in np.flatnonzero(np.isnan(values)).tolist():
            if _as_float(self.words[at]) is None:
                self._refuse(at, "is not a number")
        return values

    def floats_or_nan(self) -> Array:
        """For values that a result may do without."""
        with suppress(ValueError):
            return np.array(self.words, np.float64)
        return np.array([_as_float(word) for word in self.words], np.float64)

    def table(self) -> Array:
        """`floats_or_nan` with a row for each call. NaN fills the short ones."""
        sizes = self.sizes
        is_filled = np.arange(min(sizes.max(initial=0), _WIDEST_TABLE)) < sizes[:, None]
        table = np.full(is_filled.shape, np.nan)
        table[is_filled] = self.floats_or_nan()[ranges(np.cumsum(sizes) - sizes, is_filled.sum(1))]
        return table

    def integers(self) -> Array:
        with suppress(ValueError, OverflowError):
            return np.array(self.words, np.int64)
        values = [_as_integer(word) for word in self.words]
        if None in values:
            self._refuse(values.index(None), "is not a vertex number")
        return np.array(values, np.int64)

    def line_of(self, word: int) -> int:
        return self.lines[np.searchsorted(np.cumsum(self._sizes), word, "right")]

    def _refuse(self, at: int, fault: str) -> NoReturn:
        raise FormatError(f"on line {self.line_of(at)}, {quoted(self.words[at])} {fault}")


def _as_float(word: str) -> float | None:
    try:
        return float(word.replace(",", "."))
    except ValueError:
        for pattern, plain in _RESPELLINGS:
            with suppress(ValueError):
                return float(re.sub(pattern, plain, word))
    return None


def _as_integer(word: str) -> int | None:
    """Scripts that print a whole array in one format write 3 as 3.0."""
    if not _WHOLE.fullmatch(word):
        return None
    value = float(word)
    return int(value) if value.is_integer() and abs(value) < 2**62 else None


def count_in(word: str, line: int) -> int:
    """A word that says how many of something follow."""
    count = _as_integer(word)
    if count is None or count < 0:
        raise FormatError(f"line {line} should hold a count, not {quoted(word)}")
    return count


def counted_words(words: list[str], line: int) -> list[str]:
    """The list that `words` begins with: its length, then its entries."""
    count = count_in(words[0], line)
    if len(words) <= count:
        raise FormatError(f"line {line} announces {count} numbers and holds {len(words) - 1}")
    return words[1 : 1 + count]
