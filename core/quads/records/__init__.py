"""What the steps hand to each other: the request, the cut mesh, its poles, quads and failures."""
