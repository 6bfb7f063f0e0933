"""Finds the meshes that the arguments name, and does the work for one of them."""

import hashlib
import time
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import core
from ..core.conefile import write_cones
from .meshes import SUFFIXES, read_mesh, read_weights, write_obj
from .options import SEARCH_SETTINGS

CONES, UVS, QUADS = ".cones.txt", ".uv.obj", ".quads.obj"
GUIDES = ("avoid", "importance")


@dataclass(frozen=True)
class Task:
    """`name` is the mesh's path below the output folder, and its label in the table."""

    path: Path
    name: Path
    options: Namespace

    def output(self, suffix: str) -> Path:
        return Path(f"{self.options.output / self.name}{suffix}")

    @property
    def outputs(self) -> list[Path]:
        wanted = {CONES: True, UVS: self.options.uv, QUADS: self.options.quads}
        return [self.output(suffix) for suffix, asked in wanted.items() if asked]

    @property
    def guides(self) -> dict[str, Path]:
        suffixes = {name: getattr(self.options, name) for name in GUIDES}
        paths = {name: Path(f"{self.path}{suffix}") for name, suffix in suffixes.items() if suffix}
        return {name: path for name, path in paths.items() if path.is_file()}

    @property
    def key(self) -> str:
        """Changes with the files and with every option that changes the result."""
        names = (*SEARCH_SETTINGS, "weld", "uv", "relax", "quads")
        facts: list[Any] = [self.name.as_posix(), *(getattr(self.options, name) for name in names)]
        for role, path in {"mesh": self.path, **self.guides}.items():
            facts += [role, path.stat().st_size, path.stat().st_mtime_ns] if path.exists() else []
        # The letter keeps a spreadsheet from reading the digest as a number.
        return "k" + hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]


def find_tasks(options: Namespace) -> list[Task]:
    tasks: dict[Path, Task] = {}
    taken: set[str] = set()
    for given in options.inputs:
        found = [(given, Path(given.name))]
        if given.is_dir():
            prefix = Path(given.resolve().name if len(options.inputs) > 1 else "")
            paths = sorted(path for path in given.rglob("*") if _is_input(path, options.output))
            found = [(path, prefix / path.relative_to(given)) for path in paths]
        for path, name in found:
            if path.resolve() in tasks:
                continue
            label, copy = name, 1
            # Some file systems ignore case, and one result must not overwrite another.
            while str(label).casefold() in taken:
                copy += 1
                label = name.with_stem(f"{name.stem} ({copy})")
            taken.add(str(label).casefold())
            tasks[path.resolve()] = Task(path, label, options)
    return list(tasks.values())


def _is_input(path: Path, output: Path) -> bool:
    is_ours = path.name.endswith((UVS, QUADS)) and path.resolve().is_relative_to(output.resolve())
    return path.suffix.lower() in SUFFIXES and not is_ours and not path.is_dir()


def run_task(task: Task, workers: int) -> dict[str, Any]:
    """The mesh's row. Whatever goes wrong becomes its reason, and earlier steps' files stay."""
    row: dict[str, Any] = {"status": "ok"}
    messages: list[str] = []
    started = time.perf_counter()
    try:
        _work(task, workers, row, messages)
    except core.ConeCutError as error:
        row["status"], messages = "error", [str(error)]
    except Exception as error:
        row["status"], messages = "error", [f"Unexpected failure: {error!r}"]
    seconds = round(time.perf_counter() - started, 3)
    return row | {"seconds": seconds, "message": " ".join(filter(None, messages))}


def _work(task: Task, workers: int, row: dict[str, Any], messages: list[str]) -> None:
    options = task.options
    for suffix in (CONES, UVS, QUADS):
        task.output(suffix).unlink(missing_ok=True)  # they would belong to other cones
    points, faces = read_mesh(task.path)
    row |= {"vertices": len(points), "faces": len(faces)}
    guides: dict[str, Any] = {n: read_weights(path, len(points)) for n, path in task.guides.items()}
    settings = {name: getattr(options, name) for name in SEARCH_SETTINGS}
    result = core.compute_cones(
        points, faces, **settings, **guides, weld=options.weld, workers=workers
    )
    task.output(CONES).parent.mkdir(parents=True, exist_ok=True)
    write_cones(task.output(CONES), result.index)
    facts = "distortion", "reached", "stop_reason", "genus", "boundaries", "parts", "scale_jump"
    row |= {"cones": len(result.vertices), **{name: getattr(result, name) for name in facts}}
    messages += [result.warning, *result.notes, result.repairs and result.repairs + "."]

    if options.uv:
        atlas = core.unwrap(
            points,
            faces,
            result.index,
            relax=options.relax,
            boundary=options.boundary,
            weld=options.weld,
            avoid=guides.get("avoid"),
        )
        write_obj(task.output(UVS), points, faces, atlas)
        measures = "islands", "seam_length", "area_distortion", "angle_distortion"
        row |= {name: getattr(atlas, name) for name in measures}
        messages += atlas.notes
    if options.quads:
        quads = core.remesh(points, faces, result.index, options.quads, weld=options.weld)
        write_obj(task.output(QUADS), quads.points, quads.quads)
        row["quads"] = len(quads.quads)
        messages += quads.notes
