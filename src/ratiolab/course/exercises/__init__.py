"""The exercises' checks. Each module holds a lecture's, under the names of its exercises."""
