"""The `conecut` command: cones, UVs and quads for files and folders of meshes."""

from .command import main

__all__ = ["main"]
