"""results.csv: one row for each mesh, and the record from which a run resumes."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from ..core.errors import ConeCutError
from ..core.system.files import patiently
from ..core.system.text import read_text
from .batch import BatchItem
from .resuming import is_current, resume_key

COLUMNS = (
    "file", "status", "vertices", "faces", "genus", "boundaries", "parts", "cones",
    "distortion", "reached", "stop_reason", "scale_jump", "islands", "seam_length",
    "area_distortion", "angle_distortion", "quads", "seconds", "message", "key",
)  # fmt: skip


class Table:
    def __init__(self, folder: Path) -> None:
        self.path = folder / "results.csv"
        self._rows: dict[str, dict[str, str]] = {}
        if self.path.exists():
            text = read_text(self.path)
            # A spreadsheet may have saved it with its own separator.
            delimiter = text[4:5] if text[4:5] in (";", "\t") else ","
            reader = csv.DictReader(io.StringIO(text), delimiter=delimiter)
            if tuple(reader.fieldnames or ()) != COLUMNS:
                raise ConeCutError(
                    f"{self.path} is not a table of this command. Give another --output."
                )
            # A row that an interruption cut short has no key.
            self._rows = {row["file"]: row for row in reader if row["key"]}

    def is_done(self, item: BatchItem) -> bool:
        row = self._rows.get(as_text(item.name.as_posix()), {})
        current = is_current(row.get("key", ""), item) and row.get("status") == "ok"
        return current and all(path.exists() for path in item.outputs)

    def begin(self, items: list[BatchItem]) -> None:
        """Drop the rows of the meshes that are about to be redone."""
        for item in items:
            self._rows.pop(as_text(item.name.as_posix()), None)
        self.save()

    def add(self, item: BatchItem, row: dict[str, Any]) -> None:
        cells = row | {"file": item.name.as_posix(), "key": resume_key(item)}
        text = {name: _cell(value) for name, value in cells.items()}
        self._rows[text["file"]] = text
        with patiently(self.path.open, "a", encoding="utf-8", newline="") as file:
            csv.DictWriter(file, COLUMNS).writerow(text)

    def save(self) -> None:
        """Rewrite the table in order of name; an interruption leaves the old one whole."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".csv.part")
        # The byte-order mark tells Excel that the names are UTF-8.
        with patiently(draft.open, "w", encoding="utf-8-sig", newline="") as file:
            writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(self._rows[name] for name in sorted(self._rows))
        patiently(draft.replace, self.path)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return as_text(value)
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def as_text(text: str) -> str:
    """Escape what cannot be printed, and keep a spreadsheet from seeing a formula."""
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
    # Some locales split cells at a semicolon, which would start a new one inside the name.
    text = re.sub(r";(?=\s*[-=+@])", ";'", text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@", "'")) else text
