"""Primal heuristics: annealing, tabu search and weighting."""
