"""Finds the meshes that the arguments name, and does the work for one of them."""

import hashlib
import math
import time
from argparse import Namespace
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import core
from ..core.conefile import write_cones
from ..core.numerics.arrays import Array
from ..core.system.files import patiently
from .failures import describe_failure
from .formats.gltf.scene import GltfScene
from .formats.gltf.writer import write_glb_with_uvs
from .formats.mesh import MeshFile
from .formats.mtl import copy_material_libraries
from .formats.obj import ObjText
from .formats.obj_writer import write_obj_with_uvs
from .guides import read_guide
from .meshes import GLTF_SUFFIXES, SUFFIXES, read_looks, read_mesh
from .options import QUAD_SETTINGS, SEARCH_SETTINGS, UV_SETTINGS, uv_margin
from .quads import make_quads, takes_looks, write_quads

CONES, UVS, GLB_UVS, QUADS = ".cones.txt", ".uv.obj", ".uv.glb", ".quads.obj"
GLB_QUADS = ".quads.glb"
CONE_GUIDES = ("avoid", "importance")
GUIDES = (*CONE_GUIDES, "density", "guides")


@dataclass(frozen=True)
class Task:
    """`name` is the mesh's path below the output folder, and its label in the table."""

    path: Path
    name: Path
    options: Namespace

    def output(self, suffix: str) -> Path:
        return Path(f"{self.options.output / self.name}{suffix}")

    @property
    def uv_suffixes(self) -> tuple[str, ...]:
        return (UVS, GLB_UVS) if self.path.suffix.lower() in GLTF_SUFFIXES else (UVS,)

    @property
    def needs_cones(self) -> bool:
        options = self.options
        users = [options.cuts == "SEAMLESS"] * options.uv + [options.poles == "CONES"] * bool(
            options.quads
        )
        return any(users) or not users

    @property
    def has_quads_glb(self) -> bool:
        is_dressed = takes_looks(self.options) or self.options.quad_uvs == "GRID"
        return is_dressed and self.path.suffix.lower() in GLTF_SUFFIXES

    @property
    def outputs(self) -> list[Path]:
        wanted = {CONES: self.needs_cones, QUADS: self.options.quads, GLB_QUADS: self.has_quads_glb}
        wanted |= dict.fromkeys(self.uv_suffixes, self.options.uv)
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
        facts: list[Any] = [self.name.as_posix()]
        facts += [getattr(self.options, name) for name in names if name != "follow_curvature"]
        # Only where given, so that a table from before these options still resumes.
        defaults: dict[str, Any] = QUAD_SETTINGS | UV_SETTINGS
        given = {name: getattr(self.options, name) for name in defaults}
        facts += [pair for pair in given.items() if pair not in defaults.items()]
        facts += ["follow_curvature"] * self.options.follow_curvature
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
            paths = sorted(path for path in given.rglob("*") if _is_input(path, options))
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


def _is_input(path: Path, options: Namespace) -> bool:
    if (
        options.guides
        and str(path).endswith(options.guides)
        and Path(str(path).removesuffix(options.guides)).is_file()
    ):
        return False
    is_result = path.name.endswith((UVS, GLB_UVS, QUADS, GLB_QUADS))
    is_ours = is_result and path.resolve().is_relative_to(options.output.resolve())
    return path.suffix.lower() in SUFFIXES and not is_ours and not path.is_dir()


def run_task(task: Task, workers: int) -> dict[str, Any]:
    """The mesh's row. Whatever goes wrong becomes its reason, and earlier steps' files stay."""
    report, started = _Report(), time.perf_counter()
    try:
        _work(task, workers, report)
    except Exception as error:
        report.row["status"], report.messages = "error", [describe_failure(error, report.step)]
    seconds = round(time.perf_counter() - started, 3)
    return report.row | {"seconds": seconds, "message": " ".join(filter(None, report.messages))}


@dataclass
class _Report:
    """What is known of a mesh so far, and the step that is under way."""

    row: dict[str, Any] = field(default_factory=lambda: {"status": "ok"})
    messages: list[str] = field(default_factory=list)
    step: str = "removing earlier results"

    def add_figures(self, result: Any, *names: str) -> None:
        self.row |= {name: getattr(result, name) for name in names}


def _work(task: Task, workers: int, report: _Report) -> None:
    options = task.options
    for suffix in (CONES, *task.uv_suffixes, QUADS, GLB_QUADS):
        patiently(task.output(suffix).unlink, missing_ok=True)  # they would belong to other cones
    report.step = "reading the mesh"
    mesh = read_mesh(task.path)
    report.row |= {"vertices": len(mesh.points), "faces": len(mesh.faces)}
    report.messages += mesh.notes
    report.step = "reading the guides"
    guides: dict[str, Any] = {
        role: read_guide(role, path, len(mesh.points)) for role, path in task.guides.items()
    }
    index = _make_cones(task, mesh, guides, workers, report) if task.needs_cones else None
    if options.uv:
        _make_uvs(task, mesh, index, guides.get("avoid"), report)
    if options.quads:
        _make_quads(task, mesh, index, guides, report)


def _make_cones(
    task: Task, mesh: MeshFile, guides: dict[str, Any], workers: int, report: _Report
) -> Array:
    options, report.step = task.options, "finding cones"
    settings: dict[str, Any] = {name: getattr(options, name) for name in SEARCH_SETTINGS}
    settings |= {name: guides.get(name) for name in CONE_GUIDES}
    result = core.compute_cones(
        mesh.points, mesh.faces, **settings, weld=options.weld, workers=workers
    )
    report.step = "writing the cones"
    task.output(CONES).parent.mkdir(parents=True, exist_ok=True)
    write_cones(task.output(CONES), result.index)
    report.row["cones"] = len(result.vertices)
    report.add_figures(
        result, "distortion", "reached", "stop_reason", "genus", "boundaries", "parts", "scale_jump"
    )
    report.messages += [result.warning, *result.notes, result.repairs and result.repairs + "."]
    return result.index


def _make_uvs(
    task: Task, mesh: MeshFile, index: Array | None, avoid: Array | None, report: _Report
) -> None:
    options, report.step = task.options, "unwrapping"
    settings: dict[str, Any] = {"cuts": options.cuts, "margin": uv_margin(options), "avoid": avoid}
    settings |= {name: getattr(options, name) for name in ("relax", "boundary", "weld")}
    if options.cuts == "AUTO":
        settings |= {
            "crease_angle": math.radians(options.crease_angle),
            "symmetry": options.symmetry,
            "regions": read_looks(task.path, mesh, False).material,
            "up": options.up or ("Z" if task.path.suffix.lower() == ".stl" else "Y"),
        }
    atlas = core.unwrap(mesh.points, mesh.faces, index, **settings)
    report.add_figures(atlas, "islands", "seam_length", "area_distortion", "angle_distortion")
    report.messages += atlas.notes
    report.step = "writing the UVs"
    task.output(UVS).parent.mkdir(parents=True, exist_ok=True)
    report.messages += write_obj_with_uvs(task.output(UVS), mesh, atlas)
    if isinstance(mesh.source, ObjText):
        report.messages += copy_material_libraries(mesh.source, task.output(UVS).parent)
    elif isinstance(mesh.source, GltfScene):
        report.messages += write_glb_with_uvs(task.output(GLB_UVS), mesh.source, atlas)


def _make_quads(
    task: Task, mesh: MeshFile, index: Array | None, guides: dict[str, Any], report: _Report
) -> None:
    report.step = "remeshing"
    quads = make_quads(task.path, mesh, index, guides, task.options)
    report.row["quads"] = len(quads.mesh.quads)
    report.messages += quads.notes
    report.step = "writing the quads"
    task.output(QUADS).parent.mkdir(parents=True, exist_ok=True)
    report.messages += write_quads(task.output(QUADS), mesh, quads, task.has_quads_glb)
