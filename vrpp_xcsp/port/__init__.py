"""A port: its model, its JSON file, its rules, what is free at its terminals, first come, and the generator."""
