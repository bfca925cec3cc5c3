"""The model language, and the built-in models."""
