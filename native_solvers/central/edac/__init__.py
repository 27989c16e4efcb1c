"""The solver `edac`: a central, compiled search for any problem of tables."""
