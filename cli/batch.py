"""Finds the meshes that the arguments name, and the files that go with each."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

from ..core.bake.look import CHANNELS
from ..core.checks import MOST_LODS
from .meshes import GLTF_SUFFIXES, SUFFIXES
from .options import wants_attributes

# How the names of the results end.
CONES = ".cones.txt"
CURVE_TABLE = ".curve.csv"
CURVE_PICTURE = ".curve.png"
CURVE_FILES = (CURVE_TABLE, CURVE_PICTURE)
UVS = ".uv.obj"
GLB_UVS = ".uv.glb"
QUADS = ".quads.obj"
GLB_QUADS = ".quads.glb"
QUAD_MATERIALS = ".quads.mtl"
# With the number of a level of detail, and the name of a baked channel.
LEVEL = ".quads.lod{}.obj"
BAKED_IMAGE = ".quads.{}.png"
_LEVELS = tuple(LEVEL.format(number) for number in range(1, MOST_LODS + 1))
_BAKED_IMAGES = tuple(BAKED_IMAGE.format(channel) for channel in ("normal", *CHANNELS))
QUAD_FILES = (QUADS, GLB_QUADS, QUAD_MATERIALS, *_LEVELS, *_BAKED_IMAGES)
CONE_GUIDES = ("avoid", "importance")
GUIDES = (*CONE_GUIDES, "density", "coarseness", "guides")


@dataclass(frozen=True)
class BatchItem:
    """One mesh file to work on. `name` is its path below the output folder, and in the table."""

    path: Path
    name: Path
    options: Namespace

    def output(self, suffix: str) -> Path:
        return Path(f"{self.options.output / self.name}{suffix}")

    @property
    def uv_suffixes(self) -> tuple[str, ...]:
        return (UVS, GLB_UVS) if self.path.suffix.lower() in GLTF_SUFFIXES else (UVS,)

    @property
    def needs_cones(self) -> bool:
        options = self.options
        for_uvs = options.uv and options.cuts == "SEAMLESS"
        for_quads = options.quads and options.poles == "CONES"
        return bool(for_uvs or for_quads or options.curve or not (options.uv or options.quads))

    @property
    def has_quads_glb(self) -> bool:
        is_gltf = self.path.suffix.lower() in GLTF_SUFFIXES
        return self.options.quad_uvs == "BAKE" or (is_gltf and wants_attributes(self.options))

    @property
    def outputs(self) -> list[Path]:
        wanted = {CONES: self.needs_cones, QUADS: self.options.quads, GLB_QUADS: self.has_quads_glb}
        wanted |= dict.fromkeys(CURVE_FILES, self.options.curve)
        wanted |= dict.fromkeys(self.uv_suffixes, self.options.uv)
        wanted |= dict.fromkeys(_LEVELS[: self.options.lods], True)
        wanted[BAKED_IMAGE.format("normal")] = self.options.quad_uvs == "BAKE"
        return [self.output(suffix) for suffix, asked in wanted.items() if asked]

    @property
    def guides(self) -> dict[str, Path]:
        suffixes = {name: getattr(self.options, name) for name in GUIDES}
        paths = {name: Path(f"{self.path}{suffix}") for name, suffix in suffixes.items() if suffix}
        return {name: path for name, path in paths.items() if path.is_file()}


def find_items(options: Namespace) -> list[BatchItem]:
    items: dict[Path, BatchItem] = {}
    taken: set[str] = set()
    for given in options.inputs:
        found = [(given, Path(given.name))]
        if given.is_dir():
            prefix = Path(given.resolve().name if len(options.inputs) > 1 else "")
            paths = sorted(path for path in given.rglob("*") if _is_input(path, options))
            found = [(path, prefix / path.relative_to(given)) for path in paths]
        for path, name in found:
            if path.resolve() in items:
                continue
            label, copy = name, 1
            # Some file systems ignore case, and one result must not overwrite another.
            while str(label).casefold() in taken:
                copy += 1
                label = name.with_stem(f"{name.stem} ({copy})")
            taken.add(str(label).casefold())
            items[path.resolve()] = BatchItem(path, label, options)
    return list(items.values())


def _is_input(path: Path, options: Namespace) -> bool:
    if (
        options.guides
        and str(path).endswith(options.guides)
        and Path(str(path).removesuffix(options.guides)).is_file()
    ):
        return False
    is_result = path.name.endswith((UVS, GLB_UVS, *QUAD_FILES))
    is_ours = is_result and path.resolve().is_relative_to(options.output.resolve())
    return path.suffix.lower() in SUFFIXES and not is_ours and not path.is_dir()
