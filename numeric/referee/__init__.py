"""The referee: a formula as its user wrote it, evaluated in ball arithmetic.

It checks what the rest computes, so it shares none of the algebra, closed forms or lowering. Start
with `rulings.py`, then `evaluator.py`. `bounding/` bounds tails and singular ends, and
`switches.py` finds breaks. What is estimated and not bounded is in `estimates.py`, and the result
says so.
"""
