"""From a grid to points on the surface: place, square up and untangle the quads."""
