"""Measures a skin: what shows, what touches, and what is finer than a quad."""
