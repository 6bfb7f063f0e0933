"""From poles to rectangles: a direction field, and the T-mesh that its lines draw."""
