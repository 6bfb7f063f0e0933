"""One object's share of an operator's work."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...background.jobs import Job
from ...core.progress import Progress
from ...scene.mesh.geometry import Geometry


@dataclass(frozen=True)
class Task:
    """Plain data only: undo and deletion may free any Blender data while the job runs."""

    geometry: Geometry
    job: Job
    warnings: tuple[str, ...] = ()
    # Work on the job that only Blender's own process can do. It reports before each step.
    preparation: Iterator[Progress] | None = None


def chosen(settings: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: settings[name] for name in names}
