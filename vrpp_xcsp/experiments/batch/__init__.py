"""Run an experiment on this machine or on a cluster. The results go into a folder, from which a batch can resume."""
