"""Quad Remesh, and the tools that steer it."""
