"""Power: where a scenario's prices and profiles come from, and how the plant runs on them.

`files`, `data`, `home_data` and `timeline` read time series into the `YearlyPrices` of `merit` and the
`YieldProfiles` of `yields`. `grid` runs a plant on bought power alone. For any other, `park_years` and
`years` lay the series over each other; `park` and `sourcing` hold the kinds of `run`; and `sizing`,
`least_cost` and `offtake` choose sizes and hours, on the `terms` that they share. Each gives `costing` a
`Supply`. `reference` and `premium` add what a supported generator earns. All are internal.
"""
