"""File readers, built-in networks and seeded generators."""
