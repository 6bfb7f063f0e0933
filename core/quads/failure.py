"""How a stage says that this attempt gives no valid mesh."""


class NoMeshError(Exception):
    """Another attempt may still succeed. The message completes "No quad mesh was made: …"."""
