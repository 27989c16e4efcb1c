"""toulbar2's weighted CSP format, after its reader `WCSP::read_legacy` and the specification above that."""
