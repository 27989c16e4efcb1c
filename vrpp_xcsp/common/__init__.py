"""What all the other packages build on: errors, notices, limits, files, and names and times as text."""
