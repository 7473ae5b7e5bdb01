"""Flows, matchings and assignments to sites that are given."""
