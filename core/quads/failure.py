"""How a stage says that this attempt gives no valid mesh, and where."""

from ..arrays import Array


class NoMeshError(Exception):
    """Another attempt may still succeed. The message completes "No quad mesh was made: …".

    `parts` are those of the working surface on which it went wrong.
    """

    def __init__(self, message: str, parts: Array) -> None:
        super().__init__(message)
        self.parts = parts
