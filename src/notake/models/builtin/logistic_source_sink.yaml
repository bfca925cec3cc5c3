about: >-
  Logistic growth with a larval pool. The reserve can be a larval sink if crowding lowers births,
  but not if it raises deaths.
source: Claessen, de Vos & de Roos (2009), eqs 21-23

# The paper gives no values for this model.
parameters:
  b: {value: 1, units: 1/yr, illustrative: true, about: birth rate without crowding}
  d: {value: 0.1, units: 1/yr, range: [0.05, 0.9], illustrative: true, about: death rate without crowding}
  beta: {value: 1, units: area/biomass/yr, illustrative: true, about: strength of crowding}
  H: {value: 0.2, units: 1/yr, range: [0, 1], illustrative: true, about: harvest rate}
  alpha: {value: 1, min: 0, max: 1, range: [0, 1], about: share of larvae that disperse}
  density_dependence: {value: births, choices: [births, deaths], choice_labels: {births: crowding lowers births, deaths: crowding raises deaths}, about: what crowding acts on}

define:
  # Where crowding exceeds b, births stop and the excess is a loss of standing stock.
  fecundity: {by: density_dependence, cases: {births: "max(0, b - beta * N)", deaths: b}}
  larvae: alpha * fecundity * N
  open: 1 - protected

states:
  N:
    about: fished population
    units: biomass/area
    rate: N * (b - beta * N - d - H * fished) - larvae + disperse(larvae)
    initial: 0.1

outputs:
  births: {value: fecundity * N, units: biomass/area/yr, about: birth rate}
  larval_flow:
    value: mean(open * disperse(protected * larvae) - protected * disperse(open * larvae))
    units: biomass/area/yr
    about: larval flow out of the reserve

seascape: {type: zones}
reserves: {fraction: 0.3}
