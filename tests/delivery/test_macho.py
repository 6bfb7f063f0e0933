import struct
import zipfile

import pytest

from conecut.devtools import macho

REGULAR, ZERO_FILL, THREAD_LOCAL_ZERO_FILL = 0x00, 0x01, 0x12


def library(kind, offset, sdk):
    """A Mach-O bundle for arm64 with one section, laid out as in Apple's loader.h."""
    names = b"__thread_bss".ljust(16, b"\0") + b"__DATA".ljust(16, b"\0")
    section = names + struct.pack("<QQ8I", 0x4000, 8, offset, 3, 0, 0, kind, 0, 0, 0)
    segment = struct.pack("<II16s4Q4I", 0x19, 152, b"__DATA", 0x4000, 8, 0, 0, 3, 3, 1, 0)
    version = struct.pack("<6I", 0x32, 24, 1, 12 << 16, sdk << 16, 0)
    header = struct.pack("<8I", 0xFEEDFACF, 0x0100000C, 0, 8, 2, 152 + 24, 0, 0)
    return header + segment + section + version


@pytest.mark.parametrize(
    ("kind", "offset", "sdk", "is_rejected"),
    [
        (THREAD_LOCAL_ZERO_FILL, 0x4000, 0, True),
        (ZERO_FILL, 0x4000, 27, True),
        (THREAD_LOCAL_ZERO_FILL, 0x4000, 14, False),
        (THREAD_LOCAL_ZERO_FILL, 0, 0, False),
        (REGULAR, 0x4000, 0, False),
    ],
)
def test_which_sections_are_rejected(kind, offset, sdk, is_rejected):
    thin = library(kind, offset, sdk)
    universal = struct.pack(">7I", 0xCAFEBABE, 1, 0x0100000C, 0, 28, len(thin), 0) + thin
    for binary in (thin, universal):
        assert list(macho.rejected_sections(binary)) == ["__DATA/__thread_bss"] * is_rejected


def test_a_wheel_with_such_a_section_ends_the_build(tmp_path):
    with zipfile.ZipFile(tmp_path / "bad.whl", "w") as wheel:
        wheel.writestr("bad/__init__.py", "")
        wheel.writestr("bad/_core.so", library(THREAD_LOCAL_ZERO_FILL, 0x4000, 0))
    with pytest.raises(SystemExit, match=r"(?s)bad\.whl.*bad/_core\.so: __DATA/__thread_bss"):
        macho.require_loadable(tmp_path / "bad.whl")
