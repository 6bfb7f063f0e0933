"""Runs the command, and reads its table."""

import csv

from conecut.cli import main
from conecut.cli.batch import find_items
from conecut.cli.options import parse_options
from conecut.cli.pipeline import process_item


def run(*arguments):
    return main([*map(str, arguments), "--quiet"])


def work_on(path, flags):
    """The notes on one mesh, whose results go to `out` beside it. This starts no process."""
    (item,) = find_items(parse_options([str(path), "-o", str(path.parent / "out"), *flags.split()]))
    row = process_item(item, 1)
    assert row["status"] == "ok", row["message"]
    return row["message"]


def rows(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}
