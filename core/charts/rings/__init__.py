"""Seams along closed edge loops, which take off the ends of tubes, and limbs."""
