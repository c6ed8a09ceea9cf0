"""The rules that prove claims: signs, cases, earlier claims, infinities, trends, roots and optima.

Each takes the situation and the goal first, and then its premises. Where a premise is not plain to
see, a function beside the rule says what it must state, so that a search can work backward.
"""
