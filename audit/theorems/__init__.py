"""The theorem that a paper would state about a model, found and proved.

`anatomy` takes the objective apart, `hypotheses` and `doubts` propose what to assume, and `optimum`
and `corollaries` keep what the prover accepts. All that is only a search: `search` then has each
statement judged as a claim of its own, exactly as `verify` would.
"""
