about: >-
  Three species compete for space. Each displaces the worse competitors, which are the better
  colonizers.
source: Baskett, Micheli & Levin (2007), eq. A.1

# The paper takes its values from Klausmeier (1998) and does not print them.
parameters:
  c1: {value: 0.18, units: 1/yr, range: [0.12, 0.24], illustrative: true, about: colonization rate of the best competitor}
  c2: {value: 0.6, units: 1/yr, range: [0.4, 0.8], illustrative: true, about: colonization rate of the intermediate species}
  c3: {value: 2, units: 1/yr, range: [1.5, 2.5], illustrative: true, about: colonization rate of the best colonizer}
  m1: {value: 0.1, units: 1/yr, range: [0.08, 0.12], illustrative: true, about: natural mortality of the best competitor}
  m2: {value: 0.1, units: 1/yr, range: [0.08, 0.12], illustrative: true, about: natural mortality of the intermediate species}
  m3: {value: 0.1, units: 1/yr, range: [0.08, 0.12], illustrative: true, about: natural mortality of the best colonizer}
  d1: {value: 1, units: km, min: 0, range: [0.5, 2], illustrative: true, about: mean dispersal distance of the best competitor}
  d2: {value: 1, units: km, min: 0, range: [0.5, 2], illustrative: true, about: mean dispersal distance of the intermediate species}
  d3: {value: 1, units: km, min: 0, range: [0.5, 2], illustrative: true, about: mean dispersal distance of the best colonizer}
  H1: {value: 0, units: 1/yr, range: [0, 0.09], about: harvest rate of the best competitor}
  H2: {value: 0, units: 1/yr, range: [0, 0.3], about: harvest rate of the intermediate species}
  H3: {value: 0, units: 1/yr, range: [0, 1], about: harvest rate of the best colonizer}
  outside: {value: fished, choices: [fished, uninhabitable], choice_labels: {fished: outside fished, uninhabitable: outside uninhabitable}, about: what the unprotected coast is like}

define:
  room: {by: outside, cases: {fished: 1, uninhabitable: protected}}
  rain1: disperse(c1 * p1, d1)
  rain2: disperse(c2 * p2, d2)
  rain3: disperse(c3 * p3, d3)

states:
  p1:
    about: best competitor
    units: share of habitat
    rate: rain1 * (room - p1) - (m1 + H1 * fished) * p1
    initial: 0.1 * room
  p2:
    about: intermediate species
    units: share of habitat
    rate: rain2 * (room - p1 - p2) - (m2 + H2 * fished + rain1) * p2
    initial: 0.1 * room
  p3:
    about: best colonizer
    units: share of habitat
    rate: rain3 * (room - p1 - p2 - p3) - (m3 + H3 * fished + rain1 + rain2) * p3
    initial: 0.1 * room

seascape: {type: coast, length: 40, cells: 1000}
reserves: {fraction: 0.2, count: 1}
