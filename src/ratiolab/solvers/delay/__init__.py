"""Load-distance balancing: the least largest delay, and the least mean delay."""

PAPER = "The Load-Distance Balancing Problem"
