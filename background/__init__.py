"""Runs core in a child process, so that Blender stays responsive. Nothing here imports bpy."""
