"""What a grid should follow: curves, symmetry, directions and sizes."""
