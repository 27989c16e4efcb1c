"""A researcher's own algorithm: the classes to derive it from, and how it is loaded, run and observed."""
