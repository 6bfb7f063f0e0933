"""Unwrap and its previews."""
