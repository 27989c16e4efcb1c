"""The paper's translation: a port as an upper layer of XCSP, and its solution as a lower layer for each vessel."""
