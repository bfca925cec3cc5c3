title: One large reserve or several small ones, under local catastrophes
question: Does splitting a reserve spread the risk of storms by enough to make up for the larvae that it loses?
model: age_structured
parameters: {F: 0.5, dispersal_distance: 3}
seascape: {type: coast, length: 200, cells: 200}
reserves: {fraction: 0.2}
events:
  storm: {rate: 0.1, radius: 30, survive: {n: 0.05}}   # illustrative
analysis:
  type: risk
  years: 60
  average_years: 30
  replicates: 500
  seed: 1
  below_unfished: {spawning_biomass: 0.02}
sweep:
  reserves.count: [1, 2, 4, 6, 10]
  events.storm.rate: [0, 0.1]
illustrative: [F, dispersal_distance]
answer: >-
  Without storms, one large reserve keeps the most spawning biomass. With a storm every ten years, it
  leaves a {100 * last(output_risk(count=1, rate=0.1, output="spawning_biomass"), "time")}% risk of
  collapse within 60 years. The risk is least, {100 * min(last(output_risk(rate=0.1, output="spawning_biomass"), "time"))}%,
  with {argmin(last(output_risk(rate=0.1, output="spawning_biomass"), "time"), "count")} reserves. The values are illustrative.
