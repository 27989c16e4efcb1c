"""A port and its files: JSON, spreadsheets and the generator."""
