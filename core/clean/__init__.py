"""Clean-up: the surface that shows, at the scale of a quad. `pipeline.py` has the steps."""
