"""From a plan in force and the port as it now stands to what is left to plan, and back to a whole plan.

`clocks.py` puts the plan on the port's clock, `matching.py` finds its calls in the port, `past.py` settles which of
them have happened, `history.py` where that leaves each vessel, and `remainder.py` makes a port of the rest.
"""
