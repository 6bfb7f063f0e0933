"""The cone search: its steps, and the three methods that loop over them."""
