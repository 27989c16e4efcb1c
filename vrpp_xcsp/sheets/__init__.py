"""A port as a planner keeps it: a workbook or a folder of CSV files, with real dates and durations.

`files/` makes a grid of each sheet, `tables/` finds the columns and rows in a grid, and
`port/` puts the values together, first in real time and then in steps. `reader.py` leads from one to the next.
"""
