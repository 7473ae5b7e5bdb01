"""The papers' algorithms and the exact searches, in a folder per family."""
