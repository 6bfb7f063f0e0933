"""Finds the libraries in a wheel that macOS 27 refuses to load.

Its loader rejects a zero-fill section whose file offset is not zero. Apple's own linker has long
written such sections, so the loader excuses a library that declares an earlier SDK, but not one
that declares none. The layouts read here are those of Apple's mach-o/loader.h and mach-o/fat.h.
"""

import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path

_THIN, _FAT = b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe"
_SEGMENT_COMMAND = 0x19
# Where LC_BUILD_VERSION and the older LC_VERSION_MIN_MACOSX hold the SDK, as 0xMMMMmmpp.
_SDK_POSITIONS = {0x32: 16, 0x24: 12}
_FIRST_STRICT_SDK = 27 << 16
_HEADER_BYTES, _SEGMENT_BYTES, _SECTION_BYTES, _FAT_ENTRY_BYTES = 32, 72, 80, 20
# S_ZEROFILL, S_GB_ZEROFILL and S_THREAD_LOCAL_ZEROFILL, in the low byte of a section's flags.
_ZERO_FILL_TYPES = {0x01, 0x0C, 0x12}


def require_loadable(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        faults = [
            f"  {name}: {section}"
            for name in archive.namelist()
            for section in rejected_sections(archive.read(name))
        ]
    if faults:
        raise SystemExit(
            f"macOS 27 would not load {wheel.name}. Choose another version. "
            "These zero-fill sections have a file offset:\n" + "\n".join(faults)
        )


def rejected_sections(binary: bytes) -> Iterator[str]:
    """Nothing for a file that is not a 64-bit Mach-O binary, or a bundle of them."""
    if binary.startswith(_FAT):
        (count,) = struct.unpack_from(">I", binary, 4)
        for entry in range(count):
            start, size = struct.unpack_from(">8xII", binary, 8 + entry * _FAT_ENTRY_BYTES)
            yield from rejected_sections(binary[start : start + size])
    elif binary.startswith(_THIN) and not 0 < _sdk(binary) < _FIRST_STRICT_SDK:
        for start in _section_starts(binary):
            section, segment, offset, flags = struct.unpack_from("<16s16s16xI12xI", binary, start)
            if flags & 0xFF in _ZERO_FILL_TYPES and offset:
                yield (segment + b"/" + section).replace(b"\0", b"").decode()


def _sdk(binary: bytes) -> int:
    for command, start in _commands(binary):
        if command in _SDK_POSITIONS:
            return struct.unpack_from("<I", binary, start + _SDK_POSITIONS[command])[0]
    return 0


def _section_starts(binary: bytes) -> Iterator[int]:
    for command, start in _commands(binary):
        if command == _SEGMENT_COMMAND:
            (count,) = struct.unpack_from("<64xI", binary, start)
            first = start + _SEGMENT_BYTES
            yield from range(first, first + count * _SECTION_BYTES, _SECTION_BYTES)


def _commands(binary: bytes) -> Iterator[tuple[int, int]]:
    """The kind and the start of each load command."""
    (count,) = struct.unpack_from("<16xI", binary)
    start = _HEADER_BYTES
    for _ in range(count):
        command, size = struct.unpack_from("<II", binary, start)
        yield command, start
        start += size
