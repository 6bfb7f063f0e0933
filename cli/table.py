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
        # What the user wrote in columns of their own, for the rows that are being redone.
        self._own_cells: dict[str, dict[str, str]] = {}
        self._columns = list(COLUMNS)
        if self.path.exists() and self.path.stat().st_size:
            self._read()

    def _read(self) -> None:
        """A spreadsheet may have saved it in its own way, and its user may have added columns."""
        text = re.sub(r'\A(?:sep=.\n|[\s,;"]*\n)*', "", read_text(self.path))
        separator = re.search(r"[,;\t|]", text)
        delimiter = separator[0] if separator else ","
        try:
            lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            names = [name.strip() for name in next(lines, [])]
            names = [name.lower() if name.lower() in COLUMNS else name for name in names]
            rows = [dict(zip(names, line, strict=False)) for line in lines]
        except csv.Error:
            names = []
        if not set(names).issuperset(COLUMNS):
            raise ConeCutError(
                f"{self.path} is not a table of this command. Give another --output."
            )
        self._columns += [name for name in dict.fromkeys(names) if name and name not in COLUMNS]
        # A row that an interruption cut short has no key.
        self._rows = {row["file"]: row for row in rows if row.get("key") and "file" in row}

    def is_done(self, item: BatchItem) -> bool:
        row = self._rows.get(as_text(item.name.as_posix()), {})
        current = is_current(row.get("key", ""), item) and row.get("status") == "ok"
        return current and all(path.exists() for path in item.outputs)

    def begin(self, items: list[BatchItem]) -> None:
        """Drop the rows of the meshes that are about to be redone."""
        for item in items:
            name = as_text(item.name.as_posix())
            row = self._rows.pop(name, {})
            self._own_cells[name] = {one: row.get(one, "") for one in self._columns[len(COLUMNS) :]}
        self.save()

    def add(self, item: BatchItem, row: dict[str, Any]) -> None:
        cells = row | {"file": item.name.as_posix(), "key": resume_key(item)}
        text = {name: _cell(value) for name, value in cells.items()}
        text |= self._own_cells.get(text["file"], {})
        self._rows[text["file"]] = text
        with patiently(self.path.open, "a", encoding="utf-8", newline="") as file:
            csv.DictWriter(file, self._columns).writerow(text)

    def save(self) -> None:
        """Rewrite the table in order of name; an interruption leaves the old one whole."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".csv.part")
        # The byte-order mark tells Excel that the names are UTF-8.
        with patiently(draft.open, "w", encoding="utf-8-sig", newline="") as file:
            writer = csv.DictWriter(file, self._columns, extrasaction="ignore")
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
