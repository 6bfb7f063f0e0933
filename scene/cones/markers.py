"""The empties on the cones.

A marker is recognised by its custom properties and belongs to its parent. Names play no part,
so a duplicated object never claims its twin's markers, nor does the user's "Cone" empty.
"""

import bpy
import numpy as np
from mathutils import Matrix

from ...core.errors import ConeCutError
from ..mesh.geometry import Geometry, linear_part
from ..palette import cone_label
from ..transaction import Transaction

VERTEX, INDEX = "conecut_vertex", "conecut_index"
COLLECTION_TAG = "conecut_markers"
# Past this, the Outliner and every update of the scene become slow.
MAX_MARKERS = 1000
# Of the model's diagonal: about the size of the overlay's dots when the model fills the view.
MARKER_RADIUS = 0.005


def is_marker(obj: bpy.types.Object) -> bool:
    return obj.type == "EMPTY" and VERTEX in obj and INDEX in obj and obj.parent is not None


def markers_by_owner(mesh: bpy.types.Mesh) -> dict[bpy.types.Object, list[bpy.types.Object]]:
    """The markers of every object that uses the mesh."""
    found: dict[bpy.types.Object, list[bpy.types.Object]] = {}
    for obj in bpy.data.objects:
        if is_marker(obj) and obj.parent.data == mesh and not obj.library:
            found.setdefault(obj.parent, []).append(obj)
    return found


def write_markers(
    transaction: Transaction,
    scene: bpy.types.Scene,
    obj: bpy.types.Object,
    geometry: Geometry,
    index: np.ndarray,
) -> None:
    """Put a marker on each cone of `obj`, and update those of objects that share its mesh."""
    vertices = np.flatnonzero(index)
    vertices = vertices if len(vertices) <= MAX_MARKERS else vertices[:0]
    cones = list(zip(vertices.tolist(), index[vertices].tolist(), strict=True))
    points = dict(zip(cones, geometry.local_vertices[vertices].tolist(), strict=True))
    extent = np.array([np.ptp(coordinates) for coordinates in geometry.local_vertices.T])
    owners = markers_by_owner(obj.data)
    owners.setdefault(obj, [])
    for owner, existing in owners.items():
        home = scene if owner == obj else next(iter(owner.users_scene), scene)
        placed = _match_markers(transaction, home, owner, existing, points)
        transaction.on_success(_place, owner, extent, placed)


def remove_markers(markers: list[bpy.types.Object]) -> None:
    """Delete markers, and our collections if that leaves them empty."""
    doomed = set(markers)
    if doomed:
        _release(doomed)
        bpy.data.batch_remove(doomed)
    for collection in list(bpy.data.collections):
        empty = COLLECTION_TAG in collection and not (collection.objects or collection.children)
        if empty and not collection.library:
            bpy.data.collections.remove(collection)


def read_markers(obj: bpy.types.Object, geometry: Geometry) -> list[tuple[int, int, int]]:
    """For each marker: the vertex that it was made for, the nearest one now, and its index."""
    markers = markers_by_owner(obj.data).get(obj)
    if not markers:
        raise ConeCutError("The object has no cone empties. Use Keep These Cones to make them.")
    on_surface = np.flatnonzero(np.bincount(geometry.faces.ravel()))
    surface_points = geometry.vertices[on_surface]
    placed = []
    for marker in markers:
        # Not matrix_world, which Blender does not update while a marker is hidden.
        local = np.array((marker.matrix_parent_inverse @ marker.matrix_basis).translation)
        home = nearest = marker[VERTEX]
        if home >= len(geometry.vertices) or (geometry.local_vertices[home] != local).any():
            offsets = surface_points - geometry.linear @ local
            nearest = int(on_surface[np.einsum("ij,ij->i", offsets, offsets).argmin()])
        placed.append((home, nearest, marker[INDEX]))
    return placed


def _match_markers(
    transaction: Transaction,
    scene: bpy.types.Scene,
    owner: bpy.types.Object,
    existing: list[bpy.types.Object],
    points: dict[tuple[int, int], list[float]],
) -> list[tuple[bpy.types.Object, list[float]]]:
    """A marker for each (vertex, index) in `points`, with its point. The rest are removed."""
    # A marker whose cone remains is kept, and with it its selection and whatever is tied to it.
    by_cone = {(marker[VERTEX], marker[INDEX]): marker for marker in reversed(existing)}
    markers = {cone: by_cone[cone] for cone in points if cone in by_cone}
    unwanted = list(set(existing) - set(markers.values()))
    if missing := [cone for cone in points if cone not in markers]:
        collection = _own_collection(existing)
        is_new = collection is None
        if collection is None:
            collection = bpy.data.collections.new(f"Cones of {owner.name}")
            transaction.on_failure(bpy.data.collections.remove, collection)
            collection[COLLECTION_TAG] = True
        for cone in missing:
            markers[cone] = _new_marker(transaction, owner, *cone)
            collection.objects.link(markers[cone])
        if is_new:
            # Linked last, or Blender would rebuild the view layer for every marker.
            scene.collection.children.link(collection)
    transaction.on_success(remove_markers, unwanted)
    return [(markers[cone], point) for cone, point in points.items()]


def _own_collection(markers: list[bpy.types.Object]) -> bpy.types.Collection | None:
    """The collection of these markers, unless it also holds those of a duplicate."""
    for collection in markers[0].users_collection if markers else ():
        others = set(collection.objects) - set(markers)
        if COLLECTION_TAG in collection and not any(map(is_marker, others)):
            return collection
    return None


def _new_marker(
    transaction: Transaction, owner: bpy.types.Object, vertex: int, index: int
) -> bpy.types.Object:
    marker = bpy.data.objects.new(f"Cone {cone_label(index)} at {vertex}", None)
    transaction.on_failure(bpy.data.objects.remove, marker)
    marker[VERTEX], marker[INDEX] = vertex, index
    marker.empty_display_type = "SPHERE" if index > 0 else "CUBE"
    marker.parent = owner
    return marker


def _place(
    owner: bpy.types.Object, extent: np.ndarray, placed: list[tuple[bpy.types.Object, list[float]]]
) -> None:
    linear = linear_part(owner)
    diagonal = np.linalg.norm(linear @ extent)
    # The size goes into the scale, as the display size has limits that tiny models fall below.
    scale = (MARKER_RADIUS * diagonal / np.linalg.norm(linear, axis=0).clip(1e-30)).tolist()
    identity = Matrix.Identity(4)
    for marker, point in placed:
        marker.matrix_parent_inverse = identity
        marker.location, marker.scale = point, scale


def _release(doomed: set[bpy.types.Object]) -> None:
    """Hand what depends on these markers over to their owners."""
    for obj in bpy.data.objects:
        if obj.parent in doomed and not obj.library:
            marker = obj.parent
            inverse = marker.matrix_parent_inverse @ marker.matrix_basis @ obj.matrix_parent_inverse
            obj.parent = marker.parent
            obj.matrix_parent_inverse = inverse
    objects = bpy.context.view_layer.objects
    if objects.active in doomed and objects.active.parent.name in objects:
        objects.active = objects.active.parent
        objects.active.select_set(True)
