about: >-
  A fished consumer and its food. Whether the reserve exports or imports larvae depends on whether
  reproduction is paid for before or after maintenance.
source: Claessen, de Vos & de Roos (2009), eqs 1-14

parameters:
  j_max: {value: 6, units: 1/yr, about: greatest intake per unit of biomass}
  R_h: {value: 1, units: biomass/area, min: 0, about: food density at half the greatest intake}
  a: {value: 1, units: area/biomass/yr, about: attack rate with type I intake; the paper gives no value}
  m: {value: 1, units: 1/yr, about: maintenance}
  sigma: {value: 0.7, min: 0, max: 1, about: share of intake that is assimilated}
  kappa: {value: 0.5, min: 0, max: 1, about: share of production that goes to the body}
  rho: {value: 0.5, units: 1/yr, about: turnover of food}
  R_max: {value: 5, units: biomass/area, min: 0, about: food density without consumers}
  delta: {value: 0.1, units: 1/yr, range: [0.1, 1], about: natural mortality}
  H: {value: 1, units: 1/yr, range: [0.2, 1], about: harvest rate}
  alpha: {value: 1, min: 0, max: 1, range: [0, 1], about: share of larvae that disperse}
  beta: {value: 0, units: 1/yr, range: [0, 1], about: rate at which adults enter a common pool}
  allocation: {value: net, choices: [net, gross], choice_labels: {net: net allocation, gross: gross allocation}, about: the production that reproduction draws on}
  intake: {value: type_II, choices: [type_I, type_II], choice_labels: {type_I: type I intake, type_II: type II intake}, about: functional response}

define:
  j: {by: intake, cases: {type_I: a * R, type_II: j_max * R / (R_h + R)}}
  net: sigma * j - m
  # Under net allocation, starving fish do not breed and meet the whole deficit from their bodies.
  b: {by: allocation, cases: {net: "(1 - kappa) * max(0, net)", gross: (1 - kappa) * sigma * j}}
  larvae: alpha * b * C
  open: 1 - protected
  # Assimilation with food at R_max, and at the equilibrium where births under net allocation peak.
  most: {by: intake, cases: {type_I: sigma * a * R_max, type_II: sigma * j_max * R_max / (R_h + R_max)}}
  at_peak:
    by: intake
    cases:
      type_I: sqrt(most * m)
      type_II: sigma * j_max * sqrt(R_max * m) / (sqrt(R_max * m) + sqrt(R_h * abs(sigma * j_max - m)))

states:
  C:
    about: consumer
    units: biomass/area
    rate: net * C - larvae + disperse(larvae) + beta * (mean(C) - C) - (delta + H * fished) * C
    initial: 1
  R:
    about: resource
    units: biomass/area
    rate: rho * (R_max - R) - j * C
    initial: 1

outputs:
  births: {value: b * C, units: biomass/area/yr, about: birth rate}
  larval_flow:
    value: mean(open * disperse(protected * larvae) - protected * disperse(open * larvae))
    units: biomass/area/yr
    about: larval flow out of the reserve
  adult_flow:
    value: beta * (mean(open) * mean(protected * C) - mean(protected) * mean(open * C))
    units: biomass/area/yr
    about: adult flow out of the reserve
  total_flow: {value: larval_flow + adult_flow, units: biomass/area/yr, about: total flow out of the reserve}
  reserve_production:
    value: mean(net, reserve)
    units: 1/yr
    about: net production in the reserve, negative where fish starve
  delta_ext: {value: "max(0, most - m)", units: 1/yr, about: mortality at which one area loses its fish}
  delta_crit:
    value: {by: allocation, cases: {net: "max(0, min(at_peak - m, delta_ext))", gross: 0}}
    units: 1/yr
    about: mortality up to which births in one area rise with it

seascape: {type: zones}
reserves: {fraction: 0.3}
