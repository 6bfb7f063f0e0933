"""Array helpers and solvers that know nothing of meshes."""
