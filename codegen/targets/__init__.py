"""One printer for each language, the files of a shipped solver, and the build cache.

Start with `printer.py`, which holds what the printers share.
"""
