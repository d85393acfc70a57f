"""Bridges to other libraries. Each imports its library only when it is used.

`pymoo` makes problems, so it lies below `run`. `optuna` drives an `Optimizer`, so it lies above.
"""
