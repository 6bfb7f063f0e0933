"""The steps that a search is made of. Each takes a layout to a better one."""
