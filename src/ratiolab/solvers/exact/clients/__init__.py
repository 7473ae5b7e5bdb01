"""The clients' side of each model on sites: the subproblems and cuts for `search/benders.py`."""
