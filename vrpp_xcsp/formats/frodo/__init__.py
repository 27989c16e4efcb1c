"""XCSP as stock FRODO needs it: what it gets wrong, and a form that it gets right."""
