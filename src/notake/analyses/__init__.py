"""One module for each question that a user asks, in a package for each way of solving it."""
