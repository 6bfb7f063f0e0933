"""Seams into patches that are still too curved to lie flat."""
