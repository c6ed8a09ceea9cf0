"""From claims and tables to verdicts."""
