"""Cuts and flattens a surface as a modeller would, for `cuts="AUTO"`."""
