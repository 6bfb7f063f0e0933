"""The part of `python dev.py demo` that runs inside Blender."""
