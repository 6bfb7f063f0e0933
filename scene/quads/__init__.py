"""From a source object to a quad object: read the source, build the result, and link the two."""
