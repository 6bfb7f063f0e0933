"""Mesh file formats, one to a module. Vertex numbers are always those of the file."""
