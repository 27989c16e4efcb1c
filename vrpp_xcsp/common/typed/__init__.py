"""Names, numbers, dates and times as people type them, in a sheet or in a command."""
