"""A port in which days are lived. `world.py` is what really happens, and knows nothing of the product's rules.

`desk.py` is the planner, who keeps the sheets and runs the commands.
"""
