"""DCOP algorithms: each agent knows its own constraints, and exchanges messages with the others."""
