"""The operators that find, edit, import and export cones."""
