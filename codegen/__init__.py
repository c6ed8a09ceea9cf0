"""Lowering to a numeric program, one printer a target, and the build cache."""
