"""Parties that plan together, each in its own process with its own file.

coordinator.py and agent.py lead the two sides through one meeting, whose steps messages.py lists. ports/ and
problems.py fill those steps in for a port and for any other problem. splitting.py takes a whole file apart for a trial.
"""
