title: A Marxan project with a predator to keep
question: >-
  The cheapest compact plan holds 30% of each habitat. Does a fished predator live on under it, and
  what does it cost to keep a third of its unfished biomass? The bay and the species are synthetic.
answer: >-
  The cheapest plan for the habitats costs {objective(scenario="targets alone")}, boundary included, and keeps
  {biomass(scenario="targets alone"):%} of the predator's unfished biomass. The cheapest plan found that keeps a third
  costs {objective(scenario="targets and predator")}, and protects {sum(chosen(scenario="targets and predator"))}
  sites instead of {sum(chosen(scenario="targets alone"))}.
model:
  states:
    prey:
      about: prey
      rate: disperse(8 * prey) * (1 - prey) - (0.2 + 0.6 * hunter + 0.3 * fished) * prey
      initial: 0.5
    hunter:
      about: predator
      rate: disperse(2.2 * prey * hunter) - (0.3 + 0.2 * hunter + fished) * hunter
      initial: 0.1
seascape:
  type: sites
  marxan: ../data/synthetic_bay/input.dat
  connectivity: ../data/synthetic_bay/larvae.csv
analysis: {type: design, objective: cost, species: hunter, max_plans: 400}
scenarios:
  targets alone: {}
  targets and predator: {analysis.keep: {biomass: 0.33}}
