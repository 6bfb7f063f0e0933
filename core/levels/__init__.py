"""Levels of detail: coarser triangles on the same UVs and vertices. See docs/baking.md."""
