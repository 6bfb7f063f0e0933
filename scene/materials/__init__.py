"""Materials for baking: reading the source's, and making the one that the quads get."""
