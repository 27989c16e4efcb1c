"""Incomplete algorithms in synchronous rounds, each of which is computed for all agents at once."""
