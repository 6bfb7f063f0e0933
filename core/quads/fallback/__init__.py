"""Where no grid fits: quads from split triangles, around one place or on a whole part."""
