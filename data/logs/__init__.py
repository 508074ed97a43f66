"""Failure logs as people keep them. `reader.read_log` runs the steps, one to a module.

1. ../grids.py, ../code_pages.py and ../workbooks/ make the file into rows of text, as they do for every table.
2. headers.py and roles.py give each role a column: as the options say, or else by titles.py and contents.py.
3. selection.py leaves rows out, and keeps the systems that have not failed.
4. challenges/ warns of whatever was left unused, and could change the fit.
5. ages.py, windows.py and counts.py make the rows into ages, windows and failures.
"""
