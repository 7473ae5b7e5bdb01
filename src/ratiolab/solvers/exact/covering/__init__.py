"""Covering and dispersion."""
