title: Source or sink, by the share of larvae that disperse
question: Does the reserve stay a sink when most larvae settle where they were born?
answer:
  says: >-
    At a harvest rate near 1 a year, the reserve imports larvae {larval_flow < 0} of the sweep. Counting adults too,
    it is a sink once more than {crossing(total_flow, "alpha"):%} of larvae disperse.
  select: {H: 0.941}
model: source_sink
parameters: {beta: 0.1}
analysis: {type: steady_state}
sweep:
  alpha: {from: 0.01, to: 1, points: 23}
  H: {from: 0.01, to: 4, points: 31}
figures: {}
