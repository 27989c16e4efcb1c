"""pyDcop's YAML, as its `dcop_format.yml` describes it and its `yamldcop.py` reads it."""
