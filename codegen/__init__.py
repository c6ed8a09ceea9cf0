"""From expressions to code that runs: `lowering/`, then `targets/`.

`runtime/` holds what the generated code calls. `solve` runs the same code that `codegen` writes.
Start with `lowering/problem.py`.
"""
