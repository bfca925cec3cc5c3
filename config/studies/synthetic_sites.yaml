title: Three competitors on synthetic sites
question: >-
  Where a current carries larvae south, does a fished competitor gain more from reserves upstream or
  downstream? The sites are synthetic, and no real place.
answer:
  says: >-
    With reserves upstream, the fished competitor occupies {upstream(zone="reserve"):%} of the habitat in them and
    {upstream(zone="fished"):%} outside. With reserves downstream, it occupies {downstream(zone="reserve"):%} and
    {downstream(zone="fished"):%}.
  select: {state: p1}
  numbers:
    upstream: mean_density(scenario="upstream reserves")
    downstream: mean_density(scenario="downstream reserves")
model: competition_colonization
parameters: {H1: 0.06}
seascape:
  type: sites
  connectivity: ../data/synthetic_coast/connectivity.csv
  rows: sources
  table: ../data/synthetic_coast/sites.csv
analysis: {type: steady_state}
scenarios:
  upstream reserves: {reserves.sites: [S17, S18, S19, S20, S21, S22, S23, S24]}
  downstream reserves: {reserves.sites: [S01, S02, S03, S04, S05, S06, S07, S08]}

figures:
  occupancy:
    title: Three competitors on synthetic sites
    caption: Equilibrium occupancy when the best competitor is fished. The current runs south.
    panels:
      - &map {type: map, z: density, zlabel: occupancy, zlim: [0, 0.9], xlabel: km east, ylabel: km north,
              title: "best competitor, upstream reserves", select: {state: p1, scenario: upstream reserves}}
      - {<<: *map, title: "intermediate species, upstream reserves", select: {state: p2, scenario: upstream reserves}}
      - {<<: *map, title: "best colonizer, upstream reserves", select: {state: p3, scenario: upstream reserves}}
      - {<<: *map, title: "best competitor, downstream reserves", select: {state: p1, scenario: downstream reserves}}
      - {<<: *map, title: "intermediate species, downstream reserves", select: {state: p2, scenario: downstream reserves}}
      - {<<: *map, title: "best colonizer, downstream reserves", select: {state: p3, scenario: downstream reserves}}
