"""Reruns a method on its paper's table and prints our figures beside the paper's.

`published.csv` holds one row per table cell: the paper's mean (and standard deviation, where it
prints one) for its own method, the best mean in that row of the table, and the table's name.
"""
