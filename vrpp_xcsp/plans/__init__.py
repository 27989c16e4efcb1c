"""A plan, its checker, its figures and its chart."""
