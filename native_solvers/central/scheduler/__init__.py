"""The solver `scheduler`: a central, compiled search for problems of a port's kind. Start with `solver`.

A port is read as a shop: a call is a task, a vessel's rotation is a route, and a terminal is a resource.
"""
