"""From a plan in force and the port as it now stands to what is left to plan, and back to a whole plan.

`clocks.py` puts the plan on the port's clock, and `matching.py` finds its vessels and calls in the port. `past.py`
settles which calls have happened, into a `History` for each vessel. `remainder.py` makes a port of the rest, and
`joining.py` puts the two together again.
"""
