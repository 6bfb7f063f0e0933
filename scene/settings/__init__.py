"""The properties that Blender stores: settings on the scene, and figures on the mesh."""
