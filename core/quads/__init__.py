"""From a surface to an all-quad mesh. `pipeline.py` has the steps in a row."""
