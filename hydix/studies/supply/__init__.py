"""Power: where a scenario's prices and profiles come from, and how the plant runs on them.

`files`, `data`, `home_data` and `timeline` read time series into the `YearlyPrices` of `merit` and the
`YieldProfiles` of `yields`. `grid`, `park` and `sizing` choose hours and sizes, and give `costing` a
`Supply`. The modules are internal.
"""
