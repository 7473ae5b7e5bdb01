"""Each problem's data, its solution type and its independent checker."""
