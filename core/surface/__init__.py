"""A valid triangle surface from raw polygons, with its topology and geometry."""
