"""Facility location, replica placement and their parts."""
