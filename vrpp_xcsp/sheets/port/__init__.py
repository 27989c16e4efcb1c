"""From the tables' rows to a draft of the port in real time, and from that to whole steps."""
