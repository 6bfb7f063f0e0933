"""The paper's experiments and comparisons with peers, over any folder of meshes."""
