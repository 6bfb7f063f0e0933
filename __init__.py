"""ConeCut: cone singularities, seamless UVs and quad meshes.

Blender calls `register` and `unregister`. Importing the package does not import bpy, so
`conecut.core` also works in a plain Python.
"""

from importlib import import_module

# In order of dependence.
_BLENDER_PACKAGES = (".scene", ".operators", ".panels", ".overlay")


def register() -> None:
    for name in _BLENDER_PACKAGES:
        import_module(name, __package__).register()


def unregister() -> None:
    for name in reversed(_BLENDER_PACKAGES):
        import_module(name, __package__).unregister()
