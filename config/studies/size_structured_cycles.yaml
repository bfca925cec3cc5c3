title: Averages over generation cycles
question: Do the cohorts of a size-structured population average out to its equilibrium?
answer:
  says: >-
    In one area, the cohorts' average biomass differs from the equilibrium by at most {max(abs(ratio - 1)):%}. Without
    fishing, it swings by {cycle_max(H=0, scenario="one area") / cycle_min(H=0, scenario="one area") - 1:%} over a
    cycle.
  select: {state: C, zone: fished}
  numbers:
    ratio: cycle_mean(scenario="one area") / size_structured.mean_density(scenario="juveniles one area")
model: size_structured
analysis: {type: trajectory, years: 14, every: 0.02, average_years: 5, cohort_days: 2}
scenarios:
  one area: {reserves.fraction: 0}
  with reserve: {}
sweep:
  H: [0, 0.002, 0.01, 0.02, 0.03, 0.038]

figures:
  cycles:
    title: Generation cycles in the size-structured model
    caption: Births in one area with a juvenile stage. The cycles of the unfished stock die away under harvest.
    panels:
      - {x: time, y: births, select: {scenario: one area, space: fished, H: [0, 0.01]}, xlim: [0, 8]}
