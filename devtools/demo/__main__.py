"""Installs the zip as a user would, and takes one mesh through every step."""

import argparse
import importlib.util
import os
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path

import bpy

from .models import generated_model, imported_model
from .picture import render_steps


def install(archive: str) -> None:
    if importlib.util.find_spec("scipy"):
        raise RuntimeError("This Python has its own scipy, so the bundled one would not be tried.")
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.extensions.package_install_files(
        filepath=archive, repo="user_default", enable_on_install=True
    )


def check_child_process() -> None:
    """Buttons need a child process that finds the installed add-on and its wheels."""
    worker = importlib.import_module("bl_ext.user_default.conecut.background.worker").Worker()
    try:
        triangle = {"vertices": [(0, 0, 0), (1, 0, 0), (0, 1, 0)], "faces": [(0, 1, 2)]}
        worker.submit({"compute_cones": triangle})
        while worker.take_results() is None:  # raises if the child fails
            time.sleep(0.05)
    finally:
        worker.end()


def attempt(name: str, operator: Callable[[], set[str]]) -> bool:
    start = time.perf_counter()
    try:
        operator()
    except RuntimeError as error:
        print(f"{name} failed. {str(error).strip()}")
        return False
    print(f"{name} took {time.perf_counter() - start:.2f} s")
    return True


def main(archive: str, output: Path | None, turn: float, mesh: Path | None) -> bool:
    """Without `output`, nothing is saved or drawn."""
    install(archive)
    check_child_process()
    obj = imported_model(mesh) if mesh else generated_model()
    if not attempt("Compute Cones", bpy.ops.conecut.compute):
        return False
    # As the panel's buttons do.
    unwrapped = attempt("Unwrap", lambda: bpy.ops.conecut.unwrap(cuts="AUTO"))
    remeshed = attempt("Quad Remesh", lambda: bpy.ops.conecut.remesh(poles="AUTO"))
    if output:
        quads = bpy.context.active_object if remeshed else None
        save(output / (mesh.stem if mesh else "demo"), obj, unwrapped, quads, turn)
    return unwrapped and remeshed


def save(
    stem: Path, obj: bpy.types.Object, unwrapped: bool, quads: bpy.types.Object | None, turn: float
) -> None:
    if quads:
        quads.location.x += 1.1 * max(obj.dimensions)
    stem.parent.mkdir(parents=True, exist_ok=True)
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=f"{stem}.blend", compress=True)
    render_steps(obj, unwrapped, quads, turn, f"{stem}.png")
    print(f"Wrote {stem}.blend and {stem}.png")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive")
    parser.add_argument("--output", type=Path)
    parser.add_argument("--turn", type=float, default=0)
    parser.add_argument("--mesh", type=Path)
    return parser.parse_args()


if __name__ == "__main__":
    succeeded = False
    try:
        succeeded = main(**vars(parse_arguments()))
    except RuntimeError as failure:
        print(failure, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    sys.stdout.flush()
    os._exit(0 if succeeded else 1)  # bpy 4 can hang while it shuts down
