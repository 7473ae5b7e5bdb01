"""Side-by-side timings and published optima. Run `python -m benchmarks --help`."""
