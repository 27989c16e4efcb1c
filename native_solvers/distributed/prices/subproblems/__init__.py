"""The ways in which an agent solves its own problem at given prices."""
