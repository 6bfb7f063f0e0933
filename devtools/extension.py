"""The extension's zips, built and validated by Blender's own tool."""

import platform
import re
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from .environments import bpy_folder, run
from .macho import require_loadable
from .paths import ROOT, cache_folder, exclusively

MANIFEST = "blender_manifest.toml"
SHIPPED_FILES = ("__init__.py", "LICENSE")
SHIPPED_PACKAGES = ("background", "core", "operators", "overlay", "panels", "scene")
# How each of Blender's platforms shows in the name of a wheel.
PLATFORM_TAGS = {
    "windows-x64": r"win_amd64",
    "macos-arm64": r"macosx_\w+_arm64",
    "macos-x64": r"macosx_\w+_x86_64",
    "linux-x64": r"manylinux\w+_x86_64",
}


def read_manifest() -> dict[str, Any]:
    return tomllib.loads((ROOT / MANIFEST).read_text(encoding="utf-8"))


def wheels_for(target: str) -> list[str]:
    names = [Path(wheel).name for wheel in read_manifest()["wheels"]]
    return [name for name in names if re.search(PLATFORM_TAGS[target], name)]


def host_platform() -> str:
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    machine = platform.machine().lower()
    host = f"{system}-{'x64' if machine in {'x86_64', 'amd64'} else machine}"
    if host not in PLATFORM_TAGS:
        raise SystemExit(f"ConeCut is built for {', '.join(PLATFORM_TAGS)}, and this is {host}.")
    return host


def build(python: Path, platforms: list[str], output: Path) -> list[Path]:
    """One zip for each platform. `python` is an interpreter that has bpy."""
    tool = next(bpy_folder(python).glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    wheels = [name for target in platforms for name in wheels_for(target)]
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="conecut-build-") as name:
        source = Path(name)
        stage_source(source, platforms, wheels)
        (source / "wheels").mkdir()
        for wheel in wheels:
            with exclusively("wheels"):
                fetched = _fetch(python, wheel)
            if "macosx" in wheel:
                require_loadable(fetched)
            shutil.copy(fetched, source / "wheels")
        folders = ("--source-dir", source, "--output-dir", output)
        run([python, tool, "build", "--split-platforms", *folders])
    stem = "{id}-{version}".format_map(read_manifest())
    archives = [output / f"{stem}-{target.replace('-', '_')}.zip" for target in platforms]
    for archive in archives:
        run([python, tool, "validate", archive])
    return archives


def stage_source(folder: Path, platforms: list[str], wheels: list[str]) -> None:
    """Copy what ships, with a manifest that lists only these platforms and wheels."""
    for name in SHIPPED_FILES:
        shutil.copy(ROOT / name, folder)
    for name in SHIPPED_PACKAGES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    manifest = (ROOT / MANIFEST).read_text(encoding="utf-8")
    for key, values in (("platforms", platforms), ("wheels", [f"./wheels/{w}" for w in wheels])):
        manifest = re.sub(rf"(?m)^{key} = \[[^\]]*\]", f"{key} = {values}", manifest)
    (folder / MANIFEST).write_text(manifest, encoding="utf-8")


def _fetch(python: Path, wheel: str) -> Path:
    folder = cache_folder() / "wheels"
    if not (folder / wheel).exists():
        print(f"Downloading {wheel}", flush=True)
        name, version, interpreter, _, tags = wheel.removesuffix(".whl").split("-")
        options = ["--quiet", "--no-deps", "--only-binary=:all:", f"--dest={folder}"]
        options += [f"--python-version={interpreter.removeprefix('cp')}"]
        options += [f"--platform={tag}" for tag in tags.split(".")]
        run([python, "-m", "pip", "download", *options, f"{name}=={version}"])
    if not (folder / wheel).exists():
        raise SystemExit(f"pip did not find {wheel}. Correct its name in {MANIFEST}.")
    return folder / wheel
