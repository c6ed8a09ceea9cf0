"""What generated code carries: special functions, quadrature, series and the search.

There is one folder for each target. Each has `special`, `quadrature`, `series`, `solver`,
`interface` and the template `module`. The search is in `shared/` for both Python targets, and under
the same file names in `c/`, where a constant X is RK_X. Change a file and its twins together.

Nothing here imports the rest of the package. The Python files of a target are joined into one
module, so no two may define the same name. Start with `shared/nested_search.py`.
"""
