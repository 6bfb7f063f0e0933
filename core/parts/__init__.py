"""Parts of a model that get quads of their own: selections, neighbours and face sets."""
