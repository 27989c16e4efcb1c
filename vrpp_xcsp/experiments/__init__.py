"""Cross-checks, batches and reports."""
