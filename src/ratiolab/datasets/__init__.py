"""Built-in networks, seeded generators, and networks and instances from what was read."""
