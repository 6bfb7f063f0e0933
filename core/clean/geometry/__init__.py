"""Lattices, samples, lids and loops: what the steps of clean-up compute with."""
