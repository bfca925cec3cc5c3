title: Competitors in many small reserves, where better colonizers disperse farther
question: Do all three competitors persist as 20% of the coast is split among more reserves?
answer:
  says: >-
    Of up to {max(reserves.count)} reserves, the greatest number that keeps all three is {most}.
  numbers:
    most: max(where(min(mean_density(zone="reserve"), "state") > 0, reserves.count, 0), "count")
model: competition_colonization
parameters: {d1: 0.5, d2: 1, d3: 2}
illustrative: [d1, d2, d3]
analysis: {type: steady_state}
scenarios:
  best competitor fished: {H1: 0.09}
  best colonizer fished: {H3: 1}
  outside uninhabitable: {outside: uninhabitable}
sweep:
  reserves.count: {from: 1, to: 10, points: 10}
figures: {}
