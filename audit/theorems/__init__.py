"""The theorem that a paper would state about a model, found and proved."""
