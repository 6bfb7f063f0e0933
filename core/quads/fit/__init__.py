"""Moves vertices off the source, so that the faces or their subdivision come to lie on it."""
