"""Lays patches flat, makes rectangles of strips, and closes the cuts that do not open."""
