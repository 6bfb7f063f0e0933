"""From a seamless map to quads: trace a T-mesh, give its arcs whole lengths, fill and relax."""
