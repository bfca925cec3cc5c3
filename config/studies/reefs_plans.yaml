title: Four reserve plans for synthetic reefs
question: Which plan keeps the most spawning biomass, whichever way the current runs?
answer: >-
  The plan “{argmax(objective, "plan")}” keeps the most: {max(objective):%} of the unfished biomass under the worse
  current, against {min(objective):%} for “{argmin(objective, "plan")}”. The plans protect from {min(protected_share):%}
  to {max(protected_share):%} of the habitat, so their sizes count too.
model: dispersal_per_recruit
parameters: {lep_fished: 0.25}
illustrative: [lep_fished]
seascape:
  type: sites
  connectivity: ../data/synthetic_reefs/eastward.csv
  rows: sources
  table: ../data/synthetic_reefs/reefs.csv
analysis:
  type: plans
  objective: biomass
  plans:
    west block: [R01, R02, R03, R04, R05, R06, R07, R08, R09]
    east block: [R22, R23, R24, R25, R26, R27, R28, R29, R30]
    three clusters: [R04, R05, R06, R15, R16, R17, R24, R25, R26]
    scattered: [R02, R05, R09, R12, R15, R19, R22, R25, R29]
  cases:
    eastward current: {}
    westward current: {seascape.connectivity: ../data/synthetic_reefs/westward.csv}
