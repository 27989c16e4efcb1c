"""The solver `scheduler`: a central, compiled search for problems of a port's kind."""
