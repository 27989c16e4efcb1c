"""What can be recognised in a problem: its parts, its capacities and its rotations."""
