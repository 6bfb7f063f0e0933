"""Recognises a mirror plane and a face from the shape alone."""
