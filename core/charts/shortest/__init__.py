"""The shortest seams under a bound on distortion. Start at `pipeline.py`.

The bound is on the mean symmetric Dirichlet energy, which is 4 at best. What a map has beyond 4 is
its *excess*.
"""
