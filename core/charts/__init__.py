"""Automatic cuts: seams where a modeller would put them, and a UV map of what they enclose.

Start at `pipeline.py`, which calls the steps in a row. A *patch* is a piece of the surface that the
seams so far enclose, and an *island* is a patch once it lies flat. Lengths "in √area" are shares of
the square root of an area, so that nothing depends on the mesh's units.
"""
