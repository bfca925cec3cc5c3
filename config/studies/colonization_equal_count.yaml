title: Competitors in many small reserves, with equal dispersal
question: Do all three competitors persist as 20% of the coast is split among more reserves?
model: competition_colonization
analysis: {type: steady_state}
scenarios:
  best competitor fished: {H1: 0.09}
  best colonizer fished: {H3: 1}
  outside uninhabitable: {outside: uninhabitable}
sweep:
  reserves.count: {from: 1, to: 10, points: 10}
figures: {}
