"""What can be seen of a mesh from outside."""
