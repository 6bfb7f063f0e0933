"""What the user has selected, and the mode that Blender is in."""
