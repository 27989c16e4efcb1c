"""The two layers as XCSP, and the planner that joins them."""
