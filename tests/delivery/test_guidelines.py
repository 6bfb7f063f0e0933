"""The rules of Blender's extensions platform that can be read off the source."""

import ast
import re

from conecut.devtools import extension
from conecut.devtools.paths import ROOT

SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [
        ROOT / "__init__.py",
        *(path for name in extension.SHIPPED_PACKAGES for path in (ROOT / name).rglob("*.py")),
    ]
}


def files_with(pattern):
    return {name for name, text in SOURCES.items() if re.search(pattern, text)}


def test_no_threads_no_network_and_no_installing():
    barred = {"_thread", "threading", "concurrent", "multiprocessing", "queue", "asyncio"}
    barred |= {"socket", "http", "urllib", "pip", "ensurepip"}
    for name, text in SOURCES.items():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                assert not {alias.name.split(".")[0] for alias in node.names} & barred, name
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                assert node.module.split(".")[0] not in barred, name


def test_no_code_is_made_from_text():
    assert not files_with(r"(?<![\w.])(eval|exec|compile)\(")


def test_only_a_child_process_has_its_import_system_changed():
    assert files_with(r"sys\.modules|sys\.path\b(?! if)") == {"core/system/launcher.py"}


def test_the_install_folder_is_looked_up_only_to_start_a_child():
    assert files_with(r"(?<![\w.])__file__") == {
        "core/system/launcher.py",
        "core/system/processes.py",
    }


def test_the_manifest_credits_what_is_bundled_and_asks_only_for_files():
    manifest = extension.read_manifest()
    assert all(name in " ".join(manifest["copyright"]) for name in ("ConeCut", "SciPy", "HiGHS"))
    assert list(manifest["permissions"]) == ["files"]
