"""The source's shape keys, as offsets of the vertices that its modifiers make."""

from dataclasses import dataclass, field
from functools import cache, partial

import bpy
import numpy as np

from ...mesh import arrays, groups
from ...mesh.geometry import checksum

# A mask still works on the quads if it is off by less than this share of the key's largest move.
# Subdivision blurs weights and positions apart by less; a mirror loses a whole side.
MASK_TOLERANCE = 0.25


@dataclass
class KeyShapes:
    """offsets: by name, how far each key that can be carried moves the vertices (n, 3).

    rebased: the keys whose offsets hold their whole effect, so that they are relative to the basis.
    unmasked: those of them whose vertex group is part of that effect.
    """

    offsets: dict[str, np.ndarray] = field(default_factory=dict)
    rebased: set[str] = field(default_factory=set)
    unmasked: set[str] = field(default_factory=set)


def is_at_basis(mesh: bpy.types.Mesh) -> bool:
    """Scripts and importers can change a basis key, which is what shows, and leave the mesh."""
    basis = _points(mesh.shape_keys.reference_key)
    return bool(mesh.is_editmode) or np.array_equal(basis, arrays.positions(mesh))


def own_shapes(mesh: bpy.types.Mesh) -> KeyShapes:
    """Those of a mesh without modifiers."""
    blocks = mesh.shape_keys.key_blocks if mesh.shape_keys else []
    return KeyShapes({block.name: _points(block) - _points(blocks[0]) for block in blocks})


def show_shape(copy: bpy.types.Object, points: np.ndarray) -> None:
    """Make a stand-in that `pin_scratch_key` has prepared start from these points."""
    arrays.write(copy.active_shape_key.data, "co", np.float32, points)
    copy.data.update()


def pin_scratch_key(copy: bpy.types.Object) -> None:
    """Give a stand-in one more key, in the shape of the basis, and show only that."""
    blocks = copy.data.shape_keys.key_blocks
    name = copy.shape_key_add(from_mix=False).name
    copy.active_shape_key_index = blocks.find(name)
    copy.show_only_shape_key = True
    show_shape(copy, _points(blocks[0]))


class KeyEvaluator:
    """Runs each key of a stand-in through its modifiers."""

    def __init__(self, context: bpy.types.Context, copy: bpy.types.Object) -> None:
        self._context = context
        self._copy = copy
        self._keys = copy.data.shape_keys
        self._shapes = {block.name: _points(block) for block in self._keys.key_blocks}
        self._basis = self._shapes[self._keys.reference_key.name]
        # The shape that the quads are made from: the basis, and the keys that cannot be carried.
        self.start = self._basis
        # Weights are slow to read, and many keys share a few groups.
        self._mask = cache(partial(groups.weights_in, copy))
        self._modified_mask = cache(self._read_modified_mask)

    def evaluate(self) -> KeyShapes:
        """Leaves the stand-in in the shape `start`."""
        if self._keys.use_relative:
            pin_scratch_key(self._copy)
            return self._relative_shapes()
        mix = self._copy.shape_key_add(from_mix=True)
        shown = _points(mix)
        self._copy.shape_key_remove(mix)
        pin_scratch_key(self._copy)
        offsets = self._offsets(list(self._shapes))
        if len(offsets) < len(self._shapes):
            # A sequence with a gap would pass through other shapes.
            self.start = shown
            offsets = {}
        show_shape(self._copy, self.start)
        return KeyShapes(offsets)

    def _relative_shapes(self) -> KeyShapes:
        # A key that changes the topology stays in the shape at its value, which can spoil others.
        names = list(self._shapes)
        while True:
            offsets = self._offsets(names)
            lost = [self._block(name) for name in names if name not in offsets]
            showing = [block for block in lost if block.value and not block.mute]
            if not showing:
                break
            self.start = self.start + sum(block.value * self._effect(block) for block in showing)
            names = list(offsets)

        shapes = KeyShapes(offsets)
        self._rebase(shapes)
        show_shape(self._copy, self.start)
        return shapes

    def _offsets(self, names: list[str]) -> dict[str, np.ndarray]:
        """Of those keys under which the modifiers make the same faces."""
        self._rest, self._topology = self._modified(np.zeros_like(self._basis))
        found = {name: self._offset(self._shapes[name] - self._basis) for name in names}
        return {name: offset for name, offset in found.items() if offset is not None}

    def _rebase(self, shapes: KeyShapes) -> None:
        """Store the whole effect of each key whose mask or relative key would not give it."""
        blocks = [self._block(name) for name in list(shapes.offsets)[1:]]
        effects = {}
        for block in blocks:
            if block.vertex_group in self._copy.vertex_groups:
                effect = self._offset(self._effect(block))
                if effect is not None and not self._mask_gives(effect, block, shapes):
                    effects[block.name] = effect
        shapes.unmasked = set(effects)

        # A key that is relative to a changed or lost one must become relative to the basis too.
        while waiting := [
            block
            for block in blocks
            if block.name not in effects
            and (
                block.relative_key.name in effects or block.relative_key.name not in shapes.offsets
            )
        ]:
            for block in waiting:
                move = self._offset(
                    self._shapes[block.name] - self._shapes[block.relative_key.name]
                )
                effects[block.name] = shapes.offsets[block.name] if move is None else move
        shapes.offsets |= effects
        shapes.rebased = set(effects)

    def _mask_gives(self, effect: np.ndarray, block: bpy.types.ShapeKey, shapes: KeyShapes) -> bool:
        """Whether the key's vertex group, as it is after the modifiers, has the same effect."""
        weights = self._modified_mask(block.vertex_group)
        if weights is None:
            return False
        move = shapes.offsets[block.name] - shapes.offsets.get(block.relative_key.name, 0)
        error = abs(weights[:, None] * move - effect).max(initial=0)
        return bool(error <= MASK_TOLERANCE * abs(effect).max(initial=0))

    def _read_modified_mask(self, group: str) -> np.ndarray | None:
        show_shape(self._copy, self.start)
        evaluated = self._copy.evaluated_get(self._context.evaluated_depsgraph_get())
        return groups.weights_in(evaluated, group) if group in evaluated.vertex_groups else None

    def _effect(self, block: bpy.types.ShapeKey) -> np.ndarray:
        """How the key, at the value 1, moves the vertices before the modifiers."""
        move = self._shapes[block.name] - self._shapes[block.relative_key.name]
        if block.vertex_group in self._copy.vertex_groups:
            move = move * self._mask(block.vertex_group)[:, None]
        return move

    def _offset(self, move: np.ndarray) -> np.ndarray | None:
        """What the modifiers make of a move, or None if they then make other faces."""
        if not move.any():
            return np.zeros_like(self._rest)
        points, topology = self._modified(move)
        is_same = len(points) == len(self._rest) and topology == self._topology
        return points - self._rest if is_same else None

    def _modified(self, move: np.ndarray) -> tuple[np.ndarray, str]:
        show_shape(self._copy, self.start + move)
        evaluated = self._copy.evaluated_get(self._context.evaluated_depsgraph_get())
        mesh = evaluated.to_mesh()
        try:
            return arrays.positions(mesh), checksum(arrays.corner_vertices(mesh))
        finally:
            evaluated.to_mesh_clear()

    def _block(self, name: str) -> bpy.types.ShapeKey:
        return self._keys.key_blocks[name]


def _points(block: bpy.types.ShapeKey) -> np.ndarray:
    return arrays.read(block.data, "co", np.float32, 3)
