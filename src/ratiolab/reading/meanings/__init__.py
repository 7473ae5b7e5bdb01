"""Step 4, the meaning: links, trips, points or a matrix, as labelled arrays."""
