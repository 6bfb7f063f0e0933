"""From quads on the working mesh to quads on the source, and on both sides of a mirror."""
