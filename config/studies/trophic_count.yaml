title: Trophic cascades in many small reserves
question: How does a food chain respond as 20% of the coast is split among more reserves?
answer:
  says: >-
    At equilibrium, consumers in the reserves reach {share(count=1):%} of their unfished density with one reserve,
    {share(count=5):%} with five, and {share(count=10):%} with ten.
  select: {state: C, zone: reserve}
  numbers:
    share: mean_density_equilibrium / mean_density_unfished
model: trophic
parameters: {web: P-Hi-C}
seascape: {cells: 300}
analysis: {type: trajectory, years_before: 100, years: 50, every: 50, compare: [unfished, equilibrium]}
sweep:
  reserves.count: {from: 1, to: 10, points: 10}
figures: {}
