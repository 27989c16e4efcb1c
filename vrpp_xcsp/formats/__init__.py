"""Problems for other programs: toulbar2's .wcsp, pyDcop's YAML, DIMACS graphs, and XCSP as stock FRODO needs it.

A file in another format is always translated to XCSP first, and is written from XCSP.
"""
