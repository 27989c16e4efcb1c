"""What a solver may do before its search: propagate the hard constraints, and split the problem into parts."""
