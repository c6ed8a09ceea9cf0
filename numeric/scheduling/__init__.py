"""Models with a schedule: the search, the referee's check of it, and a proof that it is global."""
