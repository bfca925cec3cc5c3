title: A fit to synthetic transect counts
question: >-
  What do 25 years of counts, inside and outside a reserve, say about recruitment and fishing? The
  counts are synthetic, and of no real place.
model: ../models/reef_fish.yaml
reserves: {fraction: 0.4}
analysis:
  type: fit
  method: posterior
  rtol: 1e-6
  years_before: 5
  data: {file: ../data/synthetic_surveys/transects.csv, time: year, start: 2005, zone: zone}
  observe:
    fish: {predicts: n, effort: area, error: negative_binomial, size: clumping}
  estimate:
    r: {prior: lognormal, median: 0.6, sd: 0.7}
    K: {prior: lognormal, median: 0.4, sd: 0.5}
    H: {min: 0, max: 2}
    initial.n: {prior: lognormal, median: 0.1, sd: 1}
    clumping: {prior: lognormal, median: 5, sd: 1}
