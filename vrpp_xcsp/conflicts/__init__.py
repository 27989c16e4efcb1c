"""Which calls of a port cannot all be served, why, and how few must be left out.

All of this is central: it sees the whole port, and asks only whether calls fit, not what a plan costs.
`branch_and_bound.py` and `programme.py` find the most calls that fit, and `ruin_and_recreate.py` finds many quickly.
`crowds.py` counts calls against capacity, `finding.py` looks for other small conflicts, and `explaining.py` puts them
into words. `minimum_omission.py` joins all that.
"""
