"""Enumeration of instances so small that a solver would take longer to start."""
