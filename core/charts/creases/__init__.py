"""The first seams: those that the user marked, and the creases of the shape."""
