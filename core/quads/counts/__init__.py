"""From rectangles to a grid: a whole number of edges for each arc of the T-mesh."""
