"""Sizes far above real use. Past them, input is refused before any work starts."""

POINTS = 2_000_000
CELLS = 2_000_000
REPLICATES = 100_000_000
VALUES_PER_POINT = 200_000_000
STOPS = 10_000_000  # changes of noise or forcing in one run, each of which takes a step
EXPRESSION_CHARACTERS = 10_000
EXPRESSION_DEPTH = 150
EXPANDED_TERMS = 20_000
STATES = 200
CLASSES = 10_000
ROWS = 50_000  # states, counting each of their classes
YAML_BYTES = 20_000_000
YAML_VALUES = 2_000_000
YAML_DEPTH = 50
