"""The cones that are stored on a mesh, their empties, and whether they are out of date."""
