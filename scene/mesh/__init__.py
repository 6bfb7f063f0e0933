"""A mesh's geometry, attributes, vertex groups and marks as arrays."""
