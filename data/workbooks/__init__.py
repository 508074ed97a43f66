"""Workbooks. python-calamine reads the cells, and a survey of each format finds what it does not report."""
