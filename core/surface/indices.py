"""Names for arrays that say what their entries are, and what they are indexed by.

A surface has n vertices, f triangles and 3f half-edges, numbered as `halfedges` describes.
"""

from typing import TypeAlias

from ..numerics.arrays import Array

# Lists of numbers, of any length.
VertexIds: TypeAlias = Array
FaceIds: TypeAlias = Array
HalfedgeIds: TypeAlias = Array

# One boolean for each element: (n,), (f,), (3f,), and one for each connected part.
VertexMask: TypeAlias = Array
FaceMask: TypeAlias = Array
HalfedgeMask: TypeAlias = Array
PartMask: TypeAlias = Array

# One number for each element: (n,), (f,) and (3f,).
PerVertex: TypeAlias = Array
PerFace: TypeAlias = Array
PerHalfedge: TypeAlias = Array

# A map into the plane as complex numbers u + iv: one for each corner (3f,), or each vertex (n,).
CornerUVs: TypeAlias = Array
VertexUVs: TypeAlias = Array
