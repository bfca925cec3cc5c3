about: >-
  Spiny lobsters eat sea urchins, which graze the red algae that young lobsters settle in. Urchins
  and lobsters are fished.
source: Baskett (2007), eqs 1-3 and Table 1

# The values are those of Table 1. The ranges are ours.
parameters:
  r_A: {value: 10, units: 1/yr, range: [8, 12], about: recruitment rate of algae}
  r_U: {value: 0.4, units: 1/yr, range: [0.35, 0.45], about: baseline recruitment rate of urchins}
  r_L: {value: 0.3, units: 1/yr, range: [0.27, 0.33], about: baseline recruitment rate of lobsters}
  f: {value: 0.05, units: 1/A, min: 0, range: [0, 0.1], about: facilitation of lobster recruitment by algae}
  K: {value: 3, units: A, min: 0, range: [2.5, 3.5], about: carrying capacity of algae}
  m_U: {value: 0.5, units: 1/yr, range: [0.46, 0.54], about: natural mortality of urchins}
  m_L: {value: 0.35, units: 1/yr, range: [0.335, 0.38], about: natural mortality of lobsters}
  H_U: {value: 0.1, units: 1/yr, range: [0.05, 0.12], about: harvest rate of urchins}
  H_L: {value: 0.1, units: 1/yr, range: [0.05, 0.15], about: harvest rate of lobsters}
  delta_U: {value: 0.2, units: 1/U/yr, range: [0.18, 0.24], about: grazing rate of urchins}
  delta_L: {value: 0.1, units: 1/L/yr, range: [0.08, 0.12], about: predation rate of lobsters}
  tau: {value: 1.0e-8, units: yr, min: 0, about: handling time of lobsters}
  beta_U: {value: 0.4, units: U/A, min: 0, range: [0.36, 0.48], about: urchin recruits per unit grazed}
  beta_L: {value: 0.1, units: L/U, min: 0, range: [0.08, 0.12], about: lobster recruits per urchin eaten}
  V_A: {value: 1, units: km, min: 0, range: [0.5, 2], about: mean dispersal distance of algae}
  V_U: {value: 10, units: km, min: 0, range: [5, 20], about: mean dispersal distance of urchins}
  V_L: {value: 10, units: km, min: 0, range: [5, 20], about: mean dispersal distance of lobsters}
  facilitation:
    value: algae
    choices: [none, algae, full]
    choice_labels: {none: no facilitation, algae: facilitation by algae, full: full recruitment}
    about: facilitation; whether the recruitment that algae can add to lobsters never occurs, follows the algae, or always occurs
  start:
    value: fished
    choices: [fished, unfished]
    choice_labels: {fished: starting fished, unfished: starting unfished}
    about: initial state, which is the equilibrium without space with fishing or without it

define:
  attack: delta_L / (1 + tau * delta_L * U)
  settling:
    by: facilitation
    cases: {none: 1 / (1 + f * K), algae: (1 + f * A) / (1 + f * K), full: 1}
  # The unfished equilibrium without space or handling time. Where algae are at rest,
  # settling = most - loss * U, and lobsters are at rest at the lower root of a quadratic in U.
  most: {by: facilitation, cases: {none: 1 / (1 + f * K), algae: 1, full: 1}}
  loss: {by: facilitation, cases: {none: 0, algae: f * K * delta_U / r_A / (1 + f * K), full: 0}}
  deficit: m_L - most * r_L
  gain: most * beta_L * delta_L - loss * r_L
  U_unfished: 2 * deficit / (gain + sqrt(gain**2 - 4 * loss * beta_L * delta_L * deficit))
  A_unfished: K * (1 - delta_U * U_unfished / r_A)
  L_unfished: (r_U + beta_U * delta_U * A_unfished - m_U) / delta_L
  # The paper starts from the equilibrium under fishing, which for Table 1 has no lobsters.
  A_start: {by: start, cases: {fished: 2.5, unfished: A_unfished}}
  U_start: {by: start, cases: {fished: 25 / 3, unfished: U_unfished}}
  L_start: {by: start, cases: {fished: 0, unfished: L_unfished}}

states:
  A:
    about: red algae
    rate: (r_A * (1 - A / K) - delta_U * U) * A
    diffusion: pi / 4 * V_A**2
    initial: A_start
  U:
    about: sea urchins
    rate: (r_U + beta_U * delta_U * A - attack * L - m_U - H_U * fished) * U
    diffusion: pi / 4 * V_U**2
    initial: U_start
  L:
    about: spiny lobsters
    rate: (settling * (r_L + beta_L * attack * U) - m_L - H_L * fished) * L
    diffusion: pi / 4 * V_L**2
    initial: L_start

seascape: {type: coast, length: 1000, cells: 1000, ends: absorbing}
reserves: {fraction: 0.3, count: 1}
