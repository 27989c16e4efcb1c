"""toulbar2's .wcsp, pyDcop's YAML and DIMACS graphs. Each is read into XCSP and nothing else, and written from it."""
