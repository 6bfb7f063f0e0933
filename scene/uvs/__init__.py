"""ConeCut's UV map and seams, and their two previews."""
