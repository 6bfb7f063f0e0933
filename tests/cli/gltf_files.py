"""Writes glTF files for the tests, and reads GLBs back, without ConeCut's code."""

import base64
import json
import struct

import numpy as np

CODES = {
    "int8": 5120,
    "uint8": 5121,
    "int16": 5122,
    "uint16": 5123,
    "uint32": 5125,
    "float32": 5126,
}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


class Gltf:
    """One scene with one node, whose mesh is the first that is added."""

    def __init__(self):
        self.data = b""
        self.json = {"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}]}
        self.json |= {"nodes": [{"mesh": 0}], "meshes": [], "accessors": [], "bufferViews": []}

    def add(self, collection, item):
        self.json.setdefault(collection, []).append(item)
        return len(self.json[collection]) - 1

    def view(self, content, **more):
        view = {"buffer": 0, "byteOffset": len(self.data), "byteLength": len(content), **more}
        self.data += content + bytes(-len(content) % 4)
        return self.add("bufferViews", view)

    def accessor(self, values, dtype="float32", **more):
        values = np.array(values, dtype).reshape(len(values), -1)
        accessor = {"componentType": CODES[dtype], "type": TYPES[values.shape[1]]}
        accessor |= {"count": len(values), "bufferView": self.view(values.tobytes())}
        return self.add("accessors", accessor | more)

    def primitive(self, points, corners=None, **more):
        primitive = {"attributes": {"POSITION": self.accessor(points)}, **more}
        if corners is not None:
            primitive["indices"] = self.accessor(np.ravel(corners), "uint16")
        return primitive

    def mesh(self, *primitives):
        return self.add("meshes", {"primitives": list(primitives)})

    def text(self, uri=None):
        uri = uri or "data:application/gltf-buffer;base64," + base64.b64encode(self.data).decode()
        buffers = [{"byteLength": len(self.data), "uri": uri}]
        return json.dumps({"buffers": buffers} | self.json).encode()

    def glb(self):
        text = json.dumps({"buffers": [{"byteLength": len(self.data)}]} | self.json).encode()
        text += b" " * (-len(text) % 4)
        body = struct.pack("<I", len(text)) + b"JSON" + text
        body += struct.pack("<I", len(self.data)) + b"BIN\0" + self.data
        return b"glTF" + struct.pack("<II", 2, 12 + len(body)) + body


class Glb:
    def __init__(self, path):
        data = path.read_bytes()
        _, _, total, size = struct.unpack_from("<4sIII", data)
        assert total == len(data) and size % 4 == 0
        self.json, self.data = json.loads(data[20 : 20 + size]), data[28 + size :]

    def view(self, index):
        view = self.json["bufferViews"][index]
        return self.data[view["byteOffset"] :][: view["byteLength"]]

    def values(self, index):
        accessor = self.json["accessors"][index]
        (dtype,) = (name for name, code in CODES.items() if code == accessor["componentType"])
        (width,) = (width for width, name in TYPES.items() if name == accessor["type"])
        rows = np.frombuffer(self.view(accessor["bufferView"]), dtype)
        return rows.reshape(accessor["count"], -1)[:, :width]

    def corners(self, primitive, accessor):
        """The accessor's values (t, 3, width) at the corners of the primitive's triangles."""
        return self.values(accessor)[self.values(primitive["indices"]).reshape(-1, 3)]
