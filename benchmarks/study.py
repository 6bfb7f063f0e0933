"""What all experiments share: the meshes, a timed cone search, and the shape of a result."""

import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import geometric_mean
from typing import Any, TypeAlias

from ..cli.meshes import SUFFIXES, read_triangles
from ..core import compute_cones
from ..core.numerics.arrays import Array

Mesh: TypeAlias = tuple[Array, Array]
Row: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Section:
    """`rows` are the measurements and `summary` is the table that sums them up."""

    title: str
    rows: list[Row]
    summary: list[Row]


@dataclass
class Study:
    folder: Path
    output: Path
    time_limit: float
    most_vertices: int
    faces: list[int]
    texture_size: int
    subject: str | None = None
    peers: Path | None = None
    pack_shape: str = "CONCAVE"
    _searches: dict[Any, Row] = field(default_factory=dict)

    @cached_property
    def meshes(self) -> dict[str, Mesh]:
        paths = sorted(path for path in self.folder.iterdir() if path.suffix.lower() in SUFFIXES)
        return {path.stem: read_triangles(path) for path in paths}

    @property
    def subject_mesh(self) -> Mesh:
        """The mesh that is retessellated and subdivided: the named one, or the largest."""
        return self.meshes[self.subject or max(self.meshes, key=lambda n: len(self.meshes[n][0]))]

    def search(self, name: str, **settings: Any) -> Row:
        key = name, *sorted(settings.items())
        if key not in self._searches:
            self._searches[key] = {"mesh": name} | self.measure(self.meshes[name], **settings)
            print(self._searches[key], flush=True)
        return self._searches[key]

    def measure(self, mesh: Mesh, **settings: Any) -> Row:
        # The other methods end by themselves; PAPER can spend hours on a target out of reach.
        deadline = time.perf_counter() + (
            self.time_limit if settings.get("method") == "PAPER" else 1e9
        )
        result = compute_cones(*mesh, **settings, progress=lambda _: time.perf_counter() > deadline)
        return settings | {
            "vertices": len(mesh[0]),
            "cones": len(result.vertices),
            "distortion": result.distortion,
            "reached": result.reached,
            "timed out": result.stop_reason == "STOPPED",
            "seconds": result.seconds,
        }


def summarise(rows: list[Row], *keys: str) -> list[Row]:
    """One row for each combination of `keys`."""
    summary = []
    for values in dict.fromkeys(tuple(row[key] for key in keys) for row in rows):
        group = [row for row in rows if tuple(row[key] for key in keys) == values]
        summary.append(
            dict(zip(keys, values, strict=True))
            | {
                "reached": f"{sum(row['reached'] for row in group)} of {len(group)}",
                "timed out": sum(row["timed out"] for row in group),
                "cones in all": sum(row["cones"] for row in group),
                "seconds (geometric mean)": geometric_mean(row["seconds"] for row in group),
            }
        )
    return summary
