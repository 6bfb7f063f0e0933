"""From a source object to a quad object: evaluate, read, build, transfer and replace."""
