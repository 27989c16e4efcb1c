"""A meeting about a port.

own_file.py      an operator's file, read against the coordinator's terminals
announcing.py    what an operator says of its vessels, and nothing else
operator.py      the operator's side
joint_port.py    the port that the coordinator makes of all announcements
terminals.py     the coordinator's side
taken.py         what an operator is told of the others
causes.py        why the calls that one party knows of have no plan
line_up.py       what the coordinator ends with
"""
