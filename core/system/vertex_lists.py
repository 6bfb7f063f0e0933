"""Reads lists of a vertex and a value a line, as people type them and spreadsheets save them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..errors import ConeCutError

_PADDING = ' \t,;"\N{NO-BREAK SPACE}'
# A spreadsheet's error, such as #N/A or #DIV/0!, is a cell and no comment.
_ERROR = r"(?:N/?[AVD]|¡?[A-Z/0]{3,}[!?])"
_COMMENT = re.compile(rf'(?:(?<=[\t,;"])#(?!{_ERROR})|(?<![\t,;"])#(?!{_ERROR}[\t,;])).*')
_VALUE_NAMES = ("curvature", "weight", "value")
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_LINE = re.compile(
    rf"""
    (?P<vertex>
        # Thousands that are set apart. No value has three digits, unless it is a percentage.
        [1-9]\d{{0,2}} (?P<mark>[,.'’ \u00a0\u202f\u2009]) \d{{3}} (?:(?P=mark)\d{{3}})* (?!\s*%)
      | \d+,\d+ {_EXPONENT} (?=[\s;"]+[-+.\d])  # a decimal comma, as something else ends the cell
      | [-+]?\d+ (?:\.\d*)? {_EXPONENT}
    )
    (?:
        (?P<gap>[\s,;"]+)
        (?P<value>[-+]? (?:\d+[.,]?\d*|\.\d+) {_EXPONENT}) \s* (?P<percent>%)?
    )?
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Entry:
    """A line's number and text, its vertex, and its value if it has one.

    A line that cannot be understood has no vertex.
    """

    line: int
    text: str
    vertex: int | None = None
    value: float | None = None


def read_entries(name: str, text: str) -> list[Entry]:
    """Comments, empty rows, and headings above the first entry are passed over."""
    rows = _rows(text)
    matches = [_LINE.fullmatch(content) for _, content in rows]

    # What the whole file tells of a number such as 2,000.
    understood = [match for match in matches if match]
    values = "".join(match["value"] or "" for match in understood)
    decimal_marks = set(values) & {".", ","}
    has_whole_vertices = any(match["vertex"].isdigit() for match in understood)

    entries = []
    for (line, content), match in zip(rows, matches, strict=True):
        if match and match["mark"] and not (decimal_marks or has_whole_vertices):
            _refuse_if_ambiguous(f"{name}, line {line}", match["vertex"])
        vertex, value = _numbers(match, decimal_marks) if match else (None, None)
        entries.append(Entry(line, content, vertex, value))
    return entries


def _rows(text: str) -> list[tuple[int, str]]:
    """The number and content of each line of data. Of a table, only the two columns that count."""
    rows: list[tuple[int, str]] = []
    pick = None
    for line, whole in enumerate(text.replace("\N{MINUS SIGN}", "-").split("\n"), 1):
        content = _COMMENT.sub("", whole)
        if not rows and (columns := _find_columns(content)):
            pick = columns
            continue
        content = (pick(content) if pick else content).strip().strip(_PADDING)
        if content and (rows or re.match(r"[-+.]?\d|#", content)):
            rows.append((line, content))
    return rows


def _find_columns(heading: str) -> Callable[[str], str] | None:
    """If the line names our columns in another order or among others, what picks them out."""
    for separator in "\t;,":
        names = [name.strip(_PADDING).lower() for name in heading.split(separator)]
        values = [name for name in names if name in _VALUE_NAMES]
        if "vertex" in names and values:
            places = (names.index("vertex"), names.index(values[0]))
            if places != (0, 1) or any(names[2:]):
                return partial(_pick, separator, places, len(names))
    return None


def _pick(separator: str, places: tuple[int, int], width: int, content: str) -> str:
    """A line with another number of cells stays as it is."""
    # A separator within quotes has an odd number of them after it.
    cells = re.split(f'{separator}(?=[^"]*(?:"[^"]*"[^"]*)*$)', content)
    return "\t".join(cells[place] for place in places) if len(cells) == width else content


def _refuse_if_ambiguous(where: str, vertex: str) -> None:
    if both := re.fullmatch(r"(\d+)[.,]000", vertex):
        raise ConeCutError(
            f"{where}: {vertex} may be vertex {both[1]} or {both[1]}000. Write it in digits alone."
        )


def _numbers(match: re.Match[str], decimal_marks: set[str]) -> tuple[int | None, float | None]:
    """The vertex and the value."""
    word = match["vertex"]
    if match["mark"] and not (match["mark"] in decimal_marks and word.count(match["mark"]) == 1):
        word = word.replace(match["mark"], "")
    vertex = float(word.replace(",", "."))
    if not vertex.is_integer():
        return None, None
    if not match["value"]:
        return int(vertex), None
    value = float(match["value"].replace(",", ".")) / (100 if match["percent"] else 1)
    has_three_cells = match["gap"] == "," and "," in match["value"]
    return (None, None) if has_three_cells or math.isinf(value) else (int(vertex), value)
