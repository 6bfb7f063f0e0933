"""A new skin round the parts whose topology is finer than a quad."""
