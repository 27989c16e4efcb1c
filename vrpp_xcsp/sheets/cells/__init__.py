"""What one cell says, as people type it."""
