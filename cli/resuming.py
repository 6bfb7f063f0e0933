"""The key by which a row of the table shows that its results are still those asked for."""

import hashlib
from typing import Any

from .batch import GUIDES, BatchItem
from .options import changed_options

# These change no result. Guides count by their files, and not by their suffixes.
_NEUTRAL = ("inputs", "output", "jobs", "force", "quiet", *GUIDES)


def resume_key(item: BatchItem) -> str:
    """Changes with the files and the options. Defaults are left out, so new options change none."""
    return _digest(item, sorted(_changes(item).items()))


def is_current(key: str, item: BatchItem) -> bool:
    return key in (resume_key(item), _key_of_version_1(item))


def _key_of_version_1(item: BatchItem) -> str | None:
    """What versions 1.0 and 1.1 wrote. None under an option that they did not have."""
    by_value = (
        "eps", "n_g", "bound_min", "bound_max", "method", "boundary", "max_cones", "symmetry",
        "seed", "jump_weight", "weld", "uv", "relax", "quads",
    )  # fmt: skip
    by_pair = (
        "poles", "crease_angle", "adaptive", "transfer", "quad_uvs", "texture_size",
        "cuts", "margin", "margin_pixels", "up",
    )  # fmt: skip
    by_name = ("follow_curvature",)
    changes = _changes(item)
    if changes.keys() - {*by_value, *by_pair, *by_name}:
        return None
    facts = [getattr(item.options, name) for name in by_value]
    facts += [(name, changes[name]) for name in by_pair if name in changes]
    facts += [name for name in by_name if name in changes]
    return _digest(item, facts)


def _changes(item: BatchItem) -> dict[str, Any]:
    changed = changed_options(item.options)
    return {name: value for name, value in changed.items() if name not in _NEUTRAL}


def _digest(item: BatchItem, options: list[Any]) -> str:
    facts = [item.name.as_posix(), *options]
    for role, path in {"mesh": item.path, **item.guides}.items():
        if path.exists():
            facts += [role, path.stat().st_size, path.stat().st_mtime_ns]
    # The letter keeps a spreadsheet from reading the digest as a number.
    return "k" + hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]
