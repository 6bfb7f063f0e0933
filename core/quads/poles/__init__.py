"""Where the poles go: on the caller's cones, or where the cone search puts them."""
