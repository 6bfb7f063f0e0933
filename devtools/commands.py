"""Each command sets up what it needs, in ~/.cache/conecut or the folder in CONECUT_CACHE."""

import argparse
import sys
import tempfile
from pathlib import Path

from . import extension, windows
from .environments import (
    BLENDERS,
    MAIN_BLENDER,
    bare_python,
    development_python,
    require_working_bpy,
    run,
)
from .paths import ROOT, importable_checkout, python_path_with

# These need packages that only the main environment has.
MAIN_ONLY_TESTS = ("tests/benchmarks", "tests/delivery")


def demo(options: argparse.Namespace) -> None:
    """Install the zip into a scratch Blender, run it on a mesh, and write a .blend and a PNG."""
    if options.mesh and not options.mesh.is_file():
        raise SystemExit(f"There is no file {options.mesh}")
    arguments = ["--output", options.output.resolve(), f"--turn={options.turn}"]
    arguments += ["--mesh", options.mesh.resolve()] if options.mesh else []
    if options.windows:
        windows.demo(arguments)
        return
    python = bare_python(options.blender)
    require_working_bpy(python)
    with tempfile.TemporaryDirectory(prefix="conecut-demo-", ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        (archive,) = extension.build(python, [extension.host_platform()], scratch)
        (scratch / "blender").mkdir()
        run(
            [python, "-s", "-m", "devtools.demo", archive, *arguments],
            BLENDER_USER_RESOURCES=str(scratch / "blender"),
            PYTHONPATH="",
        )


def build(options: argparse.Namespace) -> None:
    """Build and validate the extension's zips."""
    platforms = options.platform or extension.read_manifest()["platforms"]
    for archive in extension.build(bare_python(), platforms, options.output.resolve()):
        print(f"{archive} ({archive.stat().st_size / 1e6:.0f} MB)")


def test(options: argparse.Namespace) -> None:
    """Run the tests against a real Blender. Other arguments go to pytest."""
    if options.windows:
        windows.test(options.rest)
        return
    python = development_python(options.blender)
    require_working_bpy(python)
    ignored = () if options.blender == MAIN_BLENDER else MAIN_ONLY_TESTS
    run([python, "-m", "pytest", *(f"--ignore={path}" for path in ignored), *options.rest])


def lint(options: argparse.Namespace) -> None:
    """Run ruff on everything and mypy on the source."""
    python = development_python()
    run([python, "-m", "ruff", "check"])
    run([python, "-m", "ruff", "format", "--check"])
    with importable_checkout() as folder:
        configuration = ("--config-file", ROOT / "pyproject.toml")
        cache = ("--cache-dir", ROOT / ".mypy_cache")
        run([python, "-m", "mypy", *configuration, *cache, "--package", "conecut"], cwd=folder)


def bench(arguments: list[str]) -> None:
    """Run the benchmarks. All arguments go to them."""
    python = development_python()
    require_working_bpy(python)
    with importable_checkout() as folder:
        command = [str(python), "-m", "conecut.benchmarks", *arguments]
        run(command, cwd=Path.cwd(), PYTHONPATH=python_path_with(folder))


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python dev.py", description=__doc__)
    choices = parser.add_subparsers(required=True, metavar="COMMAND")
    parsers = {}
    for command in (demo, test, build, lint, bench):
        name, summary = command.__name__, command.__doc__
        parsers[name] = choices.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        parsers[name].set_defaults(command=command)
    for name in ("demo", "test"):
        blender = parsers[name].add_mutually_exclusive_group()
        blender.add_argument("--blender", choices=BLENDERS, default=MAIN_BLENDER)
        blender.add_argument(
            "--windows",
            action="store_true",
            help=f"use the Windows zip in Windows' Blender {MAIN_BLENDER}, under Wine",
        )
    for name, folder in (("demo", "build/demo"), ("build", "dist")):
        parsers[name].add_argument(
            "--output", type=Path, default=ROOT / folder, help=f"a folder (default: {folder})"
        )
    parsers["demo"].add_argument(
        "mesh", nargs="?", type=Path, help="OBJ, PLY, STL, FBX or glTF (default: a generated mesh)"
    )
    parsers["demo"].add_argument(
        "--turn", type=float, default=30, help="degrees to turn the model in the picture"
    )
    parsers["build"].add_argument(
        "--platform", action="append", choices=extension.PLATFORM_TAGS, help="default: all"
    )
    return parser


def main() -> None:
    if sys.argv[1:2] == ["bench"]:
        bench(sys.argv[2:])  # unparsed, so that --help is the benchmarks' own
        return
    parser = make_parser()
    options, rest = parser.parse_known_args()
    options.rest = rest
    if options.rest and options.command is not test:
        parser.error(f"unrecognized arguments: {' '.join(options.rest)}")
    options.command(options)
