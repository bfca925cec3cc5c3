# A study to make your own. Each file in this folder is one study, and gets a place in the report.
title: What one reserve does for snapper and urchins
question: How much of the coast must one reserve cover to keep snapper?
model: ../models/my_model.yaml
analysis: {type: steady_state}  # `least_protection`, without the sweep, finds the exact share
sweep:
  reserves.fraction: {from: 0.05, to: 0.6, points: 12}
