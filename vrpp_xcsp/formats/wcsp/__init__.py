"""toulbar2's weighted CSP format, as its `WCSP::read_legacy` reads it and the comment above that specifies it."""
