"""Step 1, bytes: opening a file, and telling its kind."""
