"""From a grid to points on the surface: place the vertices, then square up the quads."""
