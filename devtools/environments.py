"""Virtual environments that hold one version of Blender each, made on first use."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .paths import ROOT, cache_folder, exclusively


@dataclass(frozen=True)
class Blender:
    """A Blender release as the bpy package, with the Python and numpy that its users have."""

    python: str
    bpy: str
    numpy: str
    scipy: str

    @property
    def bare(self) -> tuple[str, ...]:
        return f"bpy=={self.bpy}", f"numpy=={self.numpy}"


# Between them they have every version of scipy that a zip holds, and a test keeps it so.
BLENDERS = {
    "4.2": Blender(python="3.11", bpy="4.2.23", numpy="1.24.*", scipy="1.14.1"),
    "4.5": Blender(python="3.11", bpy="4.5.18", numpy="1.26.*", scipy="1.15.3"),
    "5.2": Blender(python="3.13", bpy="5.2.4", numpy="2.3.*", scipy="1.17.1"),
}
MAIN_BLENDER = "4.5"
HIGHSPY = "1.16.1"
TEST_TOOLS = ("trimesh", "tqdm", "pytest", "hypothesis")
# Only the main environment lints, packages and runs benchmarks. Linters are pinned, as each release
# brings new findings.
MAIN_PACKAGES = (
    "matplotlib",
    "xatlas",
    "pyinstantmeshes",
    "hatchling",
    "ruff==0.17.8",
    "mypy==2.5.0",
)


def run(command: Sequence[str | Path], cwd: Path = ROOT, **variables: str) -> None:
    """Run a command, and end with its status if it fails."""
    status = subprocess.run(command, cwd=cwd, env=os.environ | variables, check=False).returncode
    end_on_failure(command, status)


def end_on_failure(command: Sequence[str | Path], status: int) -> None:
    if status:
        raise SystemExit(status if status > 0 else f"{command[0]} was ended by signal {-status}")


def development_python(version: str = MAIN_BLENDER) -> Path:
    """The interpreter of an environment with Blender and everything that the tests need."""
    blender = BLENDERS[version]
    extras = MAIN_PACKAGES if version == MAIN_BLENDER else ()
    bundled = f"scipy=={blender.scipy}", f"highspy=={HIGHSPY}"
    packages = (*blender.bare, *bundled, *TEST_TOOLS, "pillow", *extras)
    return _environment(f"dev-{version}", blender.python, packages)


def bare_python(version: str = MAIN_BLENDER) -> Path:
    """The interpreter of an environment that, like Blender itself, has no scipy."""
    blender = BLENDERS[version]
    return _environment(f"bare-{version}", blender.python, blender.bare)


def prepared_folder(
    name: str, packages: Sequence[str], set_up: Callable[[Path], None], interpreter: str
) -> Path:
    """A folder in the cache. It is set up anew if its packages change or its interpreter goes."""
    folder = cache_folder() / name
    # Written last, so an interrupted installation is made again.
    receipt, wanted = folder / "installed.txt", "\n".join(packages)
    with exclusively(name):
        is_whole = (folder / interpreter).exists() and receipt.exists()
        if not is_whole or receipt.read_text() != wanted:
            names = (package.split()[0] for package in packages)
            print(f"Setting up {folder} with {', '.join(names)}", flush=True)
            shutil.rmtree(folder, ignore_errors=True)
            set_up(folder)
            receipt.write_text(wanted)
    return folder


def bpy_folder(python: Path) -> Path:
    script = "import importlib.util as u; print(u.find_spec('bpy').submodule_search_locations[0])"
    return Path(_output([str(python), "-c", script]))


def require_working_bpy(python: Path) -> None:
    """End with the names of the system libraries that bpy lacks, if it cannot be imported."""
    script = "import bpy, os; os._exit(0)"
    attempt = subprocess.run([python, "-c", script], capture_output=True, text=True, check=False)
    if attempt.returncode == 0:
        return
    linked = _output(["ldd", *map(str, bpy_folder(python).glob("__init__*.so"))])
    raise SystemExit(describe_import_failure(attempt.stderr, linked))


def describe_import_failure(error: str, ldd_output: str) -> str:
    # The import names only the first missing library; ldd names them all.
    missing = re.findall(r"(\S+) => not found", ldd_output)
    missing += re.findall(r"(\S+): cannot open shared object file", error)
    if not missing:
        return f"Blender's bpy package could not be imported:\n{error}"
    return (
        f"Blender needs system libraries that are missing: {', '.join(sorted(set(missing)))}.\n"
        "On Debian and Ubuntu: sudo apt-get install libx11-6 libxrender1 libxfixes3 libxi6 "
        "libxxf86vm1 libxkbcommon0 libsm6 libgl1 libegl1"
    )


def find_python(version: str) -> str:
    """The path of an interpreter of the given version, such as "3.13"."""
    script = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for candidate in _python_candidates(version):
        found, _, path = _output([*candidate, "-c", script]).partition(" ")
        if found == version:
            return path
    raise SystemExit(
        f"Python {version} was not found on PATH or through py, pyenv or uv. "
        "This version of Blender runs on no other, so install it and try again."
    )


def _python_candidates(version: str) -> Iterator[list[str]]:
    yield [sys.executable]
    yield [f"python{version}"]
    yield ["py", f"-{version}"]
    if pyenv := _output(["pyenv", "root"]):
        for path in sorted(Path(pyenv).glob(f"versions/{version}*/bin/python"), reverse=True):
            yield [str(path)]
    if managed := _output(["uv", "python", "find", version]):
        yield [managed]


def _output(command: list[str]) -> str:
    """What a command prints, or nothing if it is missing or fails."""
    if not shutil.which(command[0]):
        return ""
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    return "" if finished.returncode else finished.stdout.strip()


def _environment(name: str, python_version: str, packages: Sequence[str]) -> Path:
    interpreter = "Scripts/python.exe" if sys.platform == "win32" else "bin/python"

    def set_up(folder: Path) -> None:
        run([find_python(python_version), "-m", "venv", folder])
        run([folder / interpreter, "-m", "pip", "install", "--quiet", *packages])

    return prepared_folder(name, packages, set_up, interpreter) / interpreter
