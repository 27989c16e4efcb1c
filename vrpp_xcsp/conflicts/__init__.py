"""Which calls of a port cannot all be served, why, and how few must be left out.

All of this is central: it sees the whole port, and asks only whether calls fit, not what a plan costs. `board.py` has
the rules as bits, on which `search.py` and `programme.py` find the most calls that fit, and `repair.py` many.
`crowds.py` counts calls against room, `finding.py` looks for other small conflicts, and `wording.py` explains them.
`fewest.py` puts it all together.
"""
