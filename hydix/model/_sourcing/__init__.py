"""Least-cost supply of an electrolyser from a park, the grid and stores. The modules are internal.

`task` states the problem. `offers` solves a year without a store, by a merit order. `stores` solves any
other task, as the linear programme of `programme` and with the solver in `interior`.
docs/sourcing.md writes out the mathematics.
"""
