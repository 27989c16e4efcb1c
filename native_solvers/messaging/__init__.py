"""Agents that are apart: what each knows, what it may send, and the networks that carry and count it.

view.py             an agent's own part of the problem
copies.py           private copies of variables, for constraints with an owner
messages.py         messages as plain data, and their sizes
node.py             what takes part in a protocol, and all that it may ask of a network
leader.py           how agents introduce themselves to a leader, which arranges their nodes
network.py          delivery at once, in the order of sending
delayed_network.py  delivery with delay and loss, timers, and the log
remote_network.py   the same for nodes in other processes; waves.py has what passes to and from those
outpost.py          the nodes in one such process
wire/               messages as bytes, ZeroMQ's sockets, and worker processes
meter.py            the counts; stopwatch.py times the nodes
"""
