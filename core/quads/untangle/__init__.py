"""From relaxed quads to quads without folds: move vertices, or else add rows."""
