"""What-if work. Nothing here writes to a home or changes an index value.

The modules at the top are the entry points: `project` and `sweep` for the calculator, and `island`,
`dispatch` and `backtest` for the index's own models. `_variation` is the one grammar of `--vary`.

The calculator's parts lie below them, and each imports only from those after it: `outcome`, `supply`,
`costing`, `scenario`. `_stack` makes one scenario of many variants, to cost them at once.
"""
