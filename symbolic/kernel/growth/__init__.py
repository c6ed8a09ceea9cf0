"""Limits and leading terms as x → ∞.

Terms are compared by their order of growth. Where leading terms cancel, the leading term of the
derivative is integrated, and l'Hôpital's rule is the last resort. None means "cannot tell".

Start with `engine.py`. The rules for limits (`limit_rules.py`) and for leading terms
(`lead_rules.py`, `atom_leads.py`) need each other's answers, and ask for them through an `Inquiry`.
Where the normal form gives no answer, `as_written.py` takes the formula apart as it stands.
"""
