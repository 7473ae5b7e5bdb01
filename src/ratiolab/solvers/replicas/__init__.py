"""Rodolakis, Siachalou and Georgiadis, "Replicated Server Placement with QoS Constraints"."""
