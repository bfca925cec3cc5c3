about: >-
  The two rockfishes in a network of reserves and the fished coast between them, which exchange
  larvae.
source: Baskett, Yoklavich & Love (2006), eqs A14-A19, Table 1

parameters:
  r1C: {value: 0.0001, units: fish/m^2/yr, range: [0.000067, 0.00015], about: recruitment of competitors from other habitats}
  r2C: {value: 0.0271, units: 1/yr, range: [0.0194, 0.0379], about: internal recruitment of competitors}
  r2J: {value: 0.3486, units: 1/yr, range: [0.249, 0.488], about: internal recruitment of juveniles}
  beta_C: {value: 0.003, min: 0, about: juveniles born per competitor eaten}
  beta_J: {value: 0.003, min: 0, about: juveniles born per juvenile eaten}
  D_C: {value: 30000, units: m, min: 0, range: [20000, 60000], about: mean dispersal distance of competitor larvae}
  D_J: {value: 30000, units: m, min: 0, range: [20000, 60000], about: mean dispersal distance of predator larvae}
  K_C: {value: 0.213, units: fish/m^2, min: 0, range: [0.213, 0.89], about: carrying capacity of competitors}
  K_J: {value: 0.028, units: fish/m^2, min: 0, range: [0.019, 0.028], about: carrying capacity of juveniles}
  alpha_JC: {value: 1, min: 0, about: competitive effect of juveniles on competitors}
  alpha_CJ: {value: 1, min: 0, about: competitive effect of competitors on juveniles}
  delta_C: {value: 912.5, units: m^2/fish/yr, range: [547.5, 2555], about: attack rate on competitors}
  delta_J: {value: 547.5, units: m^2/fish/yr, range: [54.75, 912.5], about: attack rate on juveniles}
  tau_C: {value: 0, units: yr, min: 0, range: [0, 2.74e-8], about: "handling time of a competitor; above 0, predation is of type II"}
  tau_J: {value: 0, units: yr, min: 0, range: [0, 2.74e-8], about: handling time of a juvenile}
  gamma: {value: 0.05, units: 1/yr, about: rate at which juveniles mature}
  mu: {value: 0.05, units: 1/yr, about: natural mortality of predators}
  h_A: {value: 0.2, units: 1/yr, range: [0.1, 0.7], about: "fishing mortality outside, which also acts within 1 m of the reserve's edge"}
  W: {value: 4828.03, units: m, min: 0, about: width of the habitat and of the reserves}
  form: {value: floored, choices: [floored, published], choice_labels: {floored: with a floor, published: as published}, about: whether crowding may make the recruitment of juveniles negative}

define:
  saturation: 1 + tau_C * delta_C * C + tau_J * delta_J * J
  e_C: delta_C * C / saturation
  e_J: delta_J * J / saturation
  larvae: disperse(P * (r2J + beta_J * e_J + beta_C * e_C), D_J)
  # A reserve is fished along its seaward side and at both of its ends.
  h: h_A * (fished + protected / W + reserve_ends)
  room: 1 - (J + alpha_CJ * C) / K_J
  settling: {by: form, cases: {floored: "max(0, room)", published: room}}

states:
  C:
    about: competitors, the smaller species
    units: fish/m^2
    rate: (r1C + r2C * disperse(C, D_C)) * (1 - (C + alpha_JC * J) / K_C) - e_C * P
    initial: 0.001
  J:
    about: juveniles, the young of the larger species
    units: fish/m^2
    rate: larvae * settling - e_J * P - gamma * J
    initial: 0.00015
  P:
    about: predators, the adults of the larger species
    units: fish/m^2
    rate: gamma * J - (mu + h) * P
    initial: 0.00015
    harvest: h * P

outputs:
  larger_species: {value: mean(J + P), units: fish/m^2, about: larger species}
  smaller_species: {value: mean(C), units: fish/m^2, about: smaller species}

seascape: {type: zones, length: 200000, units: m}
reserves: {fraction: 0.25, count: 1}
