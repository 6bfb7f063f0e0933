"""What a surface with handles needs after the search."""
