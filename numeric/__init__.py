"""Optima and values, in floats and to any precision."""
