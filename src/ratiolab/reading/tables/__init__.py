"""Step 3, a typed table: its header, the roles of its columns, its labels and its numbers."""
