"""Packs islands onto a texture, or onto several tiles of it."""
