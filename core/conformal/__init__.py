"""Conformal maps with cones: the scale, the holonomy and the frames."""
