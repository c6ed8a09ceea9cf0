"""What generated code carries: special functions, quadrature, series and the search.

There is one folder for each target, with the same file names in each. `shared/` serves both of the
Python targets. Nothing here imports the rest of the package. Start with `shared/nested_search.py`.
"""
