"""The records of a text PLY file."""

from collections.abc import Collection, Iterator
from itertools import islice

from ..mesh import FormatError
from ..text import Numbers, Row, counted_words
from .binary import cut_short
from .header import Element


def read_words(rows: Iterator[Row], element: Element, names: Collection[str]) -> dict[str, Numbers]:
    """The words of the properties `names`. The rest of each line may hold anything."""
    words = {name: Numbers() for name in names}
    last = max((at for at, one in enumerate(element.properties) if one.name in words), default=-1)
    needed = element.properties[: last + 1]
    # Of two properties of one name, the last counts, as in a binary file.
    wanted = {one.name: one for one in needed if one.name in words}
    missing = element.count if element.properties else 0
    for line, row in islice(rows, missing):
        at = 0
        for one in needed:
            if at >= len(row):
                raise FormatError(f"line {line} ends before the {element.name}'s {one.name!r}")
            is_list = one.length_type is not None
            values = counted_words(row[at:], line) if is_list else [row[at]]
            at += len(values) + is_list
            if wanted.get(one.name) is one:
                words[one.name].add(line, values)
        missing -= 1
    if missing:
        raise cut_short(element)
    return words
