"""pyDcop's YAML, after its `dcop_format.yml` and its reader `yamldcop.py`."""
