"""From a scenario to its figures. The modules are internal.

`evaluation` runs and costs it. `appraisal`, `renewable` and `cautions` each judge that run in one way, and
`summary` gathers them into a `Result`, or into the few figures that a sweep lists.
"""
