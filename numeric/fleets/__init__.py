"""Many cases at once: `compile`, `sweep` and `generate`.

Start with `fleet.py`.
"""
