"""One module for each question a user asks, in a package for each family of models."""
