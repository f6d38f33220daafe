"""Money: the yearly cash flows of a plant and of its park, once it is known how they run.

What a component costs, a credit or a method of costing belongs here. Choosing hours and sizes, and reading
time series, belongs in `supply`. The modules are internal.
"""
