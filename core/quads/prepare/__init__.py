"""From the source and the caller's options to a request, and the working mesh that suits it."""
