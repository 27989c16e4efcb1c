"""FRODO's XCSP dialect: reading, writing, solution files, and rewriting into tables."""
