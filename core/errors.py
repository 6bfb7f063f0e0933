"""The one exception that core raises on purpose, and the words for any other."""


class ConeCutError(ValueError):
    """Input or settings that cannot be worked with. The message is written for the user.

    Example:
        >>> from conecut.core import compute_cones
        >>> try:
        ...     compute_cones([[0, 0, 0], [1, 0, 0], [2, 0, 0]], [[0, 1, 2]])
        ... except ConeCutError as error:
        ...     print(error)
        The mesh has no area: all of its faces are lines or points.
    """


def describe_fault(error: Exception, step: str) -> str:
    """For an exception that nobody foresaw. `step` completes "while", as in "reading the mesh"."""
    detail = f" ({error})" if str(error) else ""
    return f"ConeCut failed while {step}{detail}. This is a fault in ConeCut: please report it."
