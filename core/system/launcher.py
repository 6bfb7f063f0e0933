"""The script that a child process starts with. It never runs in Blender's process.

It is given the parent's import path, a module of this package, and the arguments of its `main`.
"""

import importlib
import importlib.util
import json
import sys
from pathlib import Path

# Blender's own name for the package, bl_ext.*, can be imported only in Blender.
PACKAGE = "conecut"


def main(parent_path: str, module: str, *arguments: str) -> None:
    # The standard library comes first, so that an add-on called `random` cannot stand in for it.
    standard_library = [folder for folder in sys.path if not folder.endswith("-packages")]
    sys.path[:] = [*standard_library, *json.loads(parent_path)]
    # Loading by file keeps the folder that holds the other extensions off the path.
    root = Path(__file__).parents[2]
    spec = importlib.util.spec_from_file_location(PACKAGE, root / "__init__.py")
    assert spec and spec.loader
    package = sys.modules[PACKAGE] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    importlib.import_module(f"{PACKAGE}.{module}").main(*arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
