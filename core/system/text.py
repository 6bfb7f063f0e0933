"""Reads text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path


def read_text(path: Path) -> str:
    """UTF-8, or UTF-16 with its mark, with every line ended by a newline.

    What we read is ASCII but for its comments, so a wrong guess of the code page loses nothing.
    """
    data = path.read_bytes()
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return "\n".join(data.decode("utf-16" if utf16 else "utf-8-sig", "replace").splitlines()) + "\n"
