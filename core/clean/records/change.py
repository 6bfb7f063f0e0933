"""What one step of clean-up did, for the note to the user."""

from dataclasses import dataclass

from ...numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Change:
    """A `verb` such as "closed", done to so many of a `noun`, at these `faces` of the source."""

    verb: str
    count: int
    noun: str
    faces: Array


def describe(changes: tuple[Change, ...]) -> str:
    """One sentence for all the changes. Empty if there were none."""
    counts: dict[str, dict[str, int]] = {}
    for change in changes:
        nouns = counts.setdefault(change.verb, {})
        nouns[change.noun] = nouns.get(change.noun, 0) + change.count
    clauses = [
        f"{verb} "
        + _listed([f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in nouns.items()])
        for verb, nouns in counts.items()
    ]
    return f"Clean-up {'; '.join(clauses)}." if clauses else ""


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
