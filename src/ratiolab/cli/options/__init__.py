"""For each built-in problem, a function from its command-line options to an instance."""
