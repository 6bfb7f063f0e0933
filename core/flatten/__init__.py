"""Lays a cut surface flat, without flips or overlaps. `pipeline.py` makes the seamless map.

A *chart* is a part of the surface once it is cut open, and a *wedge* is one of its vertices: the
corners at a vertex of the surface that no cut parts.
"""
