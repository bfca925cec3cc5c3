title: A reserve design for synthetic reefs
question: >-
  Which 30% of the reef area keeps the most spawning biomass, whichever way the current runs, and
  what does that cost in yield?
answer: >-
  The best plan found protects {chosen == 1}. Under the worse current, it keeps {objective:%} of the unfished spawning
  biomass, and {chosen_yield:%} of the best yield that closing an equal share of every reef could give. Another plan
  keeps {knee_conservation:%} of the biomass and {knee_yield:%} of that yield.
model: dispersal_per_recruit
parameters: {lep_fished: 0.25}
illustrative: [lep_fished]
seascape:
  type: sites
  connectivity: ../data/synthetic_reefs/eastward.csv
  rows: sources
  table: ../data/synthetic_reefs/reefs.csv
analysis:
  type: design
  objective: biomass
  budget: 0.3
  cases:
    eastward current: {}
    westward current: {seascape.connectivity: ../data/synthetic_reefs/westward.csv}
