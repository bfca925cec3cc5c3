"""What fishing removes, read from the way in which equations use `fishing(n)` and `fished`."""
