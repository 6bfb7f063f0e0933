"""Bakes what a source looks like into textures on its quads. See docs/baking.md."""
