"""Runs the command, and reads its table."""

import csv

from conecut.cli import main


def run(*arguments):
    return main([*map(str, arguments), "--quiet"])


def rows(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}
