"""Values and optima, in floats and to any precision.

Each room imports only those before it: referee, evaluating, reviewing, certificates, solving,
fleets. Start with `solving/solve.py`.
"""
