"""The cone search. Start at `find.py`, which runs one of the `methods`, each a loop over `steps`.

A *layout* is a set of cones with their indices, and its *energy* is the square of its distortion.
"""
