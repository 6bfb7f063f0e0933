"""Exact repairs, which leave all other faces as they are."""
