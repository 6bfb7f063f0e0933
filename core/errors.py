"""The one exception that core raises on purpose."""


class ConeCutError(ValueError):
    """Input or settings that cannot be worked with. The message is written for the user."""
