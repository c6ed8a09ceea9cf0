"""The proof kernel: `Theorem`, and the only rules that can make one.

A rule takes theorems and returns one, or raises `RefusedError`. What it needs is among its
premises, or it stands in the result as a side condition. The searches in `analysis/` and
`proving/` only choose which rules to apply, so they may be wrong without harm.

Start with `theorem.py` and `statements.py`. docs/kernel.md lists each rule with its conditions.
"""
