"""One name, one solver: ours, FRODO's and CP-SAT."""
