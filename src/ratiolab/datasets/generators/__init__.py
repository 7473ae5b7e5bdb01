"""Seeded random instances, in a module per family.

A generator takes a numpy random generator, a size, and keyword parameters that all have defaults.
"""
