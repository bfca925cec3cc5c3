title: Years of monitoring to detect a reserve's effect
question: >-
  With good and bad years for recruitment, how long must a new reserve be surveyed before its effect
  shows?
model: ../models/reef_fish.yaml
reserves: {fraction: 0.2}
noise:
  r: {sd: 0.4, autocorrelation: 0.3}
analysis:
  type: monitoring
  years: 20
  replicates: 2000
  seed: 1
  start: fished_equilibrium
  years_before: 20
  survey: {predicts: 120 * n, error: negative_binomial, size: 3, samples: 20}
