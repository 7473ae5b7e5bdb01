"""Families of sets, for presolve and for the separation of cuts."""
