"""Where to build: eligible land, and the cost of off-grid hydrogen in each of its cells.

`screening` runs the steps. All modules but `keys`, `study` and `tables` need the extra `hydix[sites]`.
"""
