"""PLY, as text and as binary of either byte order."""
