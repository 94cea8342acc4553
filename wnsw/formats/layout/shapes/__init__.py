"""The shapes of tables. Each has a function that returns a table's layout, or `None` if the table has another shape.

A new shape gets a file here, a place in `layout_of`, and a function in `extract`.
"""
