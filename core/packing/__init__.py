"""Packs islands into the unit square."""
