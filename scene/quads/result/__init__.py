"""Building the quad object: its mesh, the source's data, and all that makes it move."""
