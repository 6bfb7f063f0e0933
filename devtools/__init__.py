"""The commands behind dev.py. All but `demo`, which runs in Blender, need no other package."""
