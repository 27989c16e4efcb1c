"""toulbar2 as a central reference solver, through pytoulbar2 in a process of its own."""
