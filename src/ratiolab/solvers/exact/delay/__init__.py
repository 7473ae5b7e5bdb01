"""The largest and the mean delay."""
