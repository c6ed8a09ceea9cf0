"""The formula language, models, laws, calculus and proof rules."""
