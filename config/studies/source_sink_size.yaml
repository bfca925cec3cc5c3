title: Source or sink, by the size of the reserve
question: Can a larger reserve turn a sink into a source?
answer:
  says: >-
    At a harvest rate near 1 a year, the reserve is a source at {sum(total_flow(H=0.941) > 0)} of the
    {count(reserves.fraction)} sizes tried. A reserve of 5% becomes a source of larvae and adults together at a
    harvest rate of {turn(fraction=0.05)}, and one of 90% at {turn(fraction=0.9)}.
  numbers:
    turn: source_sink_turning.threshold(scenario="total with beta 0.1")
model: source_sink
parameters: {beta: 0.1}
analysis: {type: steady_state}
sweep:
  reserves.fraction: {from: 0.01, to: 0.99, points: 21}
  H: {from: 0.01, to: 4, points: 31}

figures:
  fig7:
    title: Claessen, de Vos & de Roos (2009), Fig. 7
    caption: >-
      The status of the reserve under net allocation, with a larval pool and adults moving at
      beta = 0.1/yr. Its size does not move the edge between zones I and II.
    panels:
      - type: regions
        x: H
        y: reserves.fraction
        regions:
          - {mark: I, label: sink of larvae and of biomass, inside: -total_flow}
          - {mark: II, label: "sink of larvae, source of biomass", inside: -larval_flow}
          - {mark: III, label: source of both, inside: larval_flow}
          - {mark: S, label: starvation in the reserve, inside: -reserve_production, hatched: true}

claims:
  - says: Starvation (zone S) is limited to small reserves.
    source: Claessen, de Vos & de Roos (2009), Fig. 7
    numbers:
      largest_with_starvation: crossing(min(reserve_production, "H"), "fraction")
    holds_if: nanmax(where(reserve_production < 0, reserves.fraction)) < 0.5
    note: We read "small" as less than half of the area.
  - says: At realistic harvest rates, 0.2 to 1, a reserve of any size is a biomass sink for both larvae and adults.
    source: Claessen, de Vos & de Roos (2009), Discussion
    numbers:
      greatest_larval_flow: &larvae max(where(0.2 <= H <= 1, larval_flow, -inf))
      least_adult_flow: min(where(0.2 <= H <= 1, adult_flow, inf))
    holds_if: greatest_larval_flow < 0 and max(where(0.2 <= H <= 1, adult_flow, -inf)) < 0
    note: >-
      Adults flow out of the reserve throughout, as the paper's Results also say. The sentence is true
      of larvae and adults taken together, which is what its Fig. 7 shows.
  - says: At harvest rates of 0.2 to 1, a reserve of any size is a sink of larvae, and of larvae and adults together (zone I).
    source: Claessen, de Vos & de Roos (2009), Fig. 7
    numbers:
      greatest_larval_flow: *larvae
      greatest_total_flow: max(where(0.2 <= H <= 1, total_flow, -inf))
    holds_if: greatest_larval_flow < 0 and greatest_total_flow < 0
