"""A plan as people read it: tables, the chart, the workbook and the page."""
