"""What every automatic quad mesh must satisfy, measured the plain way."""

from collections import Counter

import numpy as np
from scipy.spatial import cKDTree

from conecut.core import remesh
from conecut.core.api.inputs import load_surface
from conecut.tests.core import truths


def automatic(source, count, index=None, **settings):
    mesh = remesh(*source, index, count, poles="AUTO", **settings)
    assert_valid(mesh, source)
    return mesh


def assert_valid(mesh, source=None):
    sides = Counter((quad[k - 1], quad[k]) for quad in mesh.quads.tolist() for k in range(4))
    assert set(sides.values()) == {1}
    assert len(np.unique(mesh.quads)) == len(mesh.points)
    assert corner_sines(mesh)[~must_be_straight(mesh)].min() > 1e-5
    assert corner_sines(mesh).min() > -1e-6
    if source is not None:
        assert not facing_against(mesh, source).any()
        assert truths.euler(mesh.quads) == truths.euler(source[1])
        is_open = 1 in truths.edge_uses(source[1]).values()
        assert any(side[::-1] not in sides for side in sides) == is_open


def must_be_straight(mesh):
    """Mask (q, 4) of the corners at a vertex with one quad on the boundary, or with two inside."""
    edges = Counter(vertex for edge in truths.edge_uses(mesh.quads) for vertex in edge)
    return np.array([edges[vertex] <= 2 for vertex in range(len(mesh.points))])[mesh.quads]


def facing_against(mesh, source):
    """Mask of the quads that the nearest faces face against, at the centre and at every corner."""
    surface = load_surface(*source, None, True)[0]  # for one winding, where the source has two
    triangles = surface.points[surface.triangles]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    hair = 1e-6 * np.ptp(surface.points, axis=0).max()
    corners = mesh.points[mesh.quads]
    facing = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])

    def is_against(point, normal):
        gaps = truths.distances_to_triangles(point, triangles)
        return (normals[gaps <= gaps.min() + hair] @ normal <= 0).all()

    # Brute force is for the few that do not clearly agree with the face nearest to their centre.
    centres = corners.mean(1)
    nearest = cKDTree(triangles.mean(1)).query(centres)[1]
    found = np.zeros(len(corners), bool)
    for quad in np.flatnonzero(
        (unit(facing) * normals[nearest]).sum(1) <= 0.9 * np.linalg.norm(normals[nearest], axis=1)
    ):
        samples = [centres[quad], *(0.98 * corners[quad] + 0.02 * centres[quad])]
        found[quad] = all(is_against(sample, facing[quad]) for sample in samples)
    return found


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def sides(mesh):
    return np.roll(mesh.points[mesh.quads], -1, 1) - mesh.points[mesh.quads]


def corner_sines(mesh):
    corners, along = mesh.points[mesh.quads], unit(sides(mesh))
    normal = unit(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]))
    return (np.cross(np.roll(along, 1, 1), along) * normal[:, None]).sum(2)


def edge_length(mesh):
    return np.linalg.norm(sides(mesh), axis=2).mean()


def gaps_to_edges(mesh, samples):
    """From each sample to the nearest edge of the mesh, in mean edges."""
    along = mesh.points[mesh.quads] + np.linspace(0, 1, 41)[:, None, None, None] * sides(mesh)
    return cKDTree(along.reshape(-1, 3)).query(samples)[0] / edge_length(mesh)


def crease_samples(points, faces, degrees=40):
    """Points along the edges whose two faces differ by more than that angle."""
    normals, beside = [], {}
    for number, face in enumerate(faces):
        ring = points[list(face)] - points[face[0]]
        normals.append(np.cross(ring, np.roll(ring, -1, 0)).sum(0))
        for k in range(len(face)):
            beside.setdefault(tuple(sorted((face[k - 1], face[k]))), []).append(number)
    normals = np.array(normals) / np.linalg.norm(normals, axis=1, keepdims=True).clip(min=1e-300)
    limit, spacing, samples = np.cos(np.radians(degrees)), np.ptp(points) / 300, []
    for (a, b), (one, *others) in beside.items():
        if others and normals[one] @ normals[others[0]] < limit:
            count = int(np.linalg.norm(points[a] - points[b]) / spacing) + 1
            samples.append(np.linspace(points[a], points[b], count, endpoint=False))
    return np.concatenate(samples)


def loop_lengths(mesh):
    """For each quad, how many quads the two face loops through it cross."""
    parent = {}

    def root(edge):
        while parent.setdefault(edge, edge) != edge:
            parent[edge] = parent[parent[edge]]
            edge = parent[edge]
        return edge

    edges = [[frozenset((quad[k - 1], quad[k])) for k in range(4)] for quad in mesh.quads.tolist()]
    for own in edges:
        for k in (0, 1):
            parent[root(own[k])] = root(own[k + 2])
    sizes = Counter(root(own[k]) for own in edges for k in (0, 1))
    return np.array([[sizes[root(own[k])] for k in (0, 1)] for own in edges])


def inner_poles(mesh):
    return mesh.points[mesh.index != 0], mesh.index[mesh.index != 0]
