"""A plan, its file, its checker and its figures."""
