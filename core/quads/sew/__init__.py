"""Sews the quads to the borders whose vertices are given."""
