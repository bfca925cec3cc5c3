about: Two competitors diffuse along a closed coast, and are fished outside reserves.
source: Baskett, Micheli & Levin (2007), eqs B.1-B.5

parameters:
  r1: {value: 0.8, units: 1/yr, range: [0.6, 1], about: growth rate of the first competitor}
  r2: {value: 0.4, units: 1/yr, range: [0.3, 0.5], about: growth rate of the second competitor}
  K1: {value: 1.0e+6, units: individuals, min: 0, range: [0.9e+6, 1.1e+6], about: carrying capacity of the first competitor}
  K2: {value: 2.0e+6, units: individuals, min: 0, range: [1.8e+6, 2.2e+6], about: carrying capacity of the second competitor}
  a12: {value: 0.3, min: 0, range: [0.2, 0.4], about: effect of the second competitor on the first}
  a21: {value: 0.4, min: 0, range: [0.3, 0.5], about: effect of the first competitor on the second}
  # The paper treats only the limits of no diffusion and infinite diffusion.
  D1: {value: 0.05, units: km^2/yr, range: [0.01, 1], illustrative: true, about: diffusion coefficient of the first competitor}
  D2: {value: 0.01, units: km^2/yr, range: [0.001, 1], illustrative: true, about: diffusion coefficient of the second competitor}
  H1: {value: 1.2, units: 1/yr, range: [0.8, 2.4], about: harvest rate of the first competitor}
  H2: {value: 0.2, units: 1/yr, range: [0, 1.2], about: harvest rate of the second competitor}

define:
  h1: H1 / r1
  h2: H2 / r2
  # The share of a species' carrying capacity that the other takes up when unfished.
  taken1: a12 * K2 / K1
  taken2: a21 * K1 / K2
  # 1 if the two coexist unfished. Otherwise NaN, since the limits below assume that they do.
  coexist: sqrt(1 - max(taken1, taken2))**2 / (1 - max(taken1, taken2))

states:
  n1:
    about: first competitor
    units: individuals
    rate: (r1 * (1 - (n1 + a12 * n2) / K1) - H1 * fished) * n1
    diffusion: D1
    initial: K1 / 2
  n2:
    about: second competitor
    units: individuals
    rate: (r2 * (1 - (n2 + a21 * n1) / K2) - H2 * fished) * n2
    diffusion: D2
    initial: K2 / 2

# Each condition for growth when rare reads (1 - fraction) * pressure < 1; the greatest one binds.
outputs:
  critical_both_long:
    about: critical share in reserves, both dispersing far
    value: >-
      coexist * (1 - 1 / max(1, h1, h2,
      (h1 - taken1 * h2) / (1 - taken1), (h2 - taken2 * h1) / (1 - taken2)))
  critical_both_long_alone:
    about: critical share in reserves, both dispersing far, without competition
    value: 1 - 1 / max(1, h1, h2)
  critical_long_short:
    about: critical share in reserves, only the first dispersing far
    value: coexist * (1 - 1 / max(1, (h1 - taken1 * min(h2, 1)) / (1 - taken1)))
  critical_long_short_alone:
    about: critical share in reserves, only the first dispersing far, without competition
    value: 1 - 1 / max(1, h1)

seascape: {type: coast, length: 1, cells: 1000, ends: reflecting}
reserves: {fraction: 0.7, count: 1}
