"""Every solver behind one registry: ours, FRODO's, CP-SAT and toulbar2."""
