"""Runs the experiments and writes their rows, plots and a page of tables."""

import argparse
import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..core import ConeCutError
from ..core.system.limits import core_count
from .baking import baking
from .button import button
from .genus import genus
from .growth import growth
from .packing import crowds, packing
from .quads import quads
from .raw import raw
from .scans import scans
from .searches import active, bounds, explorations, methods, peers, targets
from .shortest import shortest
from .study import Row, Study
from .tessellations import tessellations
from .uvs import uvs

EXPERIMENTS = {
    run.__name__: run
    for run in (
        methods,
        targets,
        explorations,
        active,
        bounds,
        peers,
        tessellations,
        genus,
        growth,
        uvs,
        shortest,
        packing,
        crowds,
        quads,
        raw,
        scans,
        baking,
        button,
    )
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python dev.py bench", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="a folder of meshes")
    add("--output", type=Path, default=Path("build/benchmarks"))
    add("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    add("--time-limit", type=float, default=60, help="seconds after which PAPER is stopped")
    add("--most-vertices", type=int, default=3_200_000, help="of generated meshes")
    add("--faces", type=int, nargs="+", default=[5000, 1000], help="the counts for raw meshes")
    add("--texture-size", type=int, default=2048, help="of the baked maps")
    add(
        "--pack-shape",
        choices=("CONCAVE", "CONVEX", "AABB"),
        default="CONCAVE",
        help="the shape method of Pack Islands; the first is tightest, and slow",
    )
    add("--subject", help="the mesh to retessellate and subdivide (default: the largest)")
    add(
        "--peers", type=Path, help="CSV: peer, mesh, cones, lowest_index, highest_index, distortion"
    )
    options = vars(parser.parse_args(arguments))
    chosen = options.pop("only")
    study = Study(**options)
    try:
        if not study.meshes or (study.subject and study.subject not in study.meshes):
            parser.error(f"{study.folder} holds no mesh {study.subject or ''}")
    except (ConeCutError, OSError) as error:
        parser.error(str(error))
    study.output.mkdir(parents=True, exist_ok=True)
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("bpy", "numpy", "scipy", "xatlas", "pyinstantmeshes")
    )
    page = [f"{len(study.meshes)} meshes, {core_count()} cores, {platform.machine()}, {packages}."]
    for name in chosen:
        section = EXPERIMENTS[name](study)
        (study.output / f"{name}.json").write_text(json.dumps(section.rows, indent=1))
        page += [f"## {section.title}", _table(section.summary)]
        (study.output / "results.md").write_text("\n\n".join(page) + "\n", encoding="utf-8")
    print(f"Wrote {study.output / 'results.md'}")


def _table(rows: list[Row]) -> str:
    if not rows:
        return "Nothing to compare."
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(_cell, row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _cell(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value).replace("|", "\\|")


if __name__ == "__main__":
    main()
