"""The catalogue of methods, and the ways to run them."""
