"""The study file, its points, solving them, the cache, and the Dataset that they make."""
