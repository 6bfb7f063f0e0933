"""The commands behind dev.py. They need nothing but the standard library."""
